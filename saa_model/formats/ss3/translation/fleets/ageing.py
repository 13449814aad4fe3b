"""The definitions of ageing error that samples use."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.tokens import malformed
from saa_model.formats.ss3.translation.biology.growth import estimated_ageing
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets.rows import Problems


@dataclass
class Readers:
    context: Context
    in_use: dict[str, Keys] = field(default_factory=dict)

    def problems(self) -> Problems:
        bins = self.context.data.age_bins
        if any(age % 1 or age < 0 for age in bins):
            yield bins[0].place, "age bins that do not start at whole ages"

    def name(self, number: int) -> str:
        name = f"definition_{int(number)}"
        if name not in self.in_use:
            self.in_use[name] = self._definition(number)
        return name

    def _definition(self, number: int) -> Keys:
        means, sds = self.context.data.ageing_errors[number - 1]
        if sds[0] < 0:
            ignore("parameters take their place", means, sds)
            return estimated_ageing(self.context)
        if min(sds) <= 0:
            raise malformed(min(sds), f"SDs above 0 in ageing error {number}")
        unbiased = [age + 0.5 for age in range(len(means))]
        given = [true if mean <= -1 else mean for mean, true in zip(means, unbiased, strict=True)]
        return {"sd": sds if len(set(sds)) > 1 else sds[0]} | unless(unbiased, mean=given)

    def account_for_the_rest(self) -> None:
        data = self.context.data
        for number, definition in enumerate(data.ageing_errors, 1):
            if f"definition_{number}" not in self.in_use:
                ignore("no sample has this ageing error", definition)
                if definition[1][0] < 0:
                    ignore("no sample has this ageing error", self.context.control.biology.ageing)
        if not self.in_use:
            ignore("no fish was aged", data.age_bins)
