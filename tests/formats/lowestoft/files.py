"""Small invented Lowestoft files."""

import numpy as np

CATCH = np.array([[10.0, 20, 5], [11, 21, 6], [12, 22, 7], [13, 23, 8]])
SURVEYS = """Invented surveys
102
Spring trawl
2001 2004
1 1 0.25 0.5
1 2
2 10 4
1 -1 3
0 5 5
4 NA 8
Eggs
2000 2001
1 1 0 0
-1 -1
1 70
1 -1
"""


def text(values, kind, layout=1, years=(2000, 2003), ages=(1, 3)):
    rows = [" ".join(f"{x:.10g}" for x in row) for row in np.atleast_2d(values)]
    header = ["Invented", f"1 {kind}", "{} {}".format(*years), "{} {}".format(*ages), str(layout)]
    return "\n".join([*header, *rows]) + "\n"


FILES = {
    "cn.dat": text(CATCH, 2),
    "cw.dat": text([1, 2, 3], 3, layout=2),
    "sw.dat": text([0.5, 1.5, 2.5], 4, layout=2),
    "nm.dat": text([[0.2], [0.3], [0.4], [0.5]], 5, layout=5),
    "mo.dat": text([0, 0.5, 1], 6, layout=2),
    "pf.dat": text(0.1, 7, layout=3),
    "pm.dat": text(0.25, 8, layout=3),
    "survey.dat": SURVEYS,
}


def write(folder, files=FILES, **changes):
    folder.mkdir(exist_ok=True)
    for name, content in (files | {f"{key}.dat": x for key, x in changes.items()}).items():
        if content is not None:
            (folder / name).write_bytes(content.encode())
    return folder
