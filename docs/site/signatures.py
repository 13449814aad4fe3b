"""Show signatures as a caller meets them, where a decorator or descriptor changes the source's."""

import griffe


class AsCalled(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        if any(str(each.value).endswith("on_axes") for each in func.decorators):
            func.parameters["ax"].annotation = "Axes | None"
            func.parameters["ax"].default = "None"
            func.returns = "Axes"

    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: object) -> None:
        if str(attr.value).startswith("Field["):
            attr.annotation = attr.value.function.slice
        if attr.annotation:
            attr.value = None
