"""Run each command once, briefly, in a folder of its own: `python -m tests.support.every_command`.

It needs nothing but tbdash's own dependencies. It prints each command's output as JSON.
"""

import io
import json
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import tbdash
from tbdash.cli import build_parser, main
from tests.support import costed, rounds, who

# A command may have several lines. `serve` and `worker` never end, so the caller starts them.
LINES = """
analyse svitr --preset bistable
bands sirvn --samples 64
bifurcation svitr area
budget clinic 5000 --models costed
calibrate burden.csv --place Arcadia
calibrate-all figures --place Arcadia
compare scenario.toml
copy minimal --overwrite
costs clinic --set screening=0.3 --models costed
country Kenya --set screening=0.1
data list burden.csv
data show cases.csv
elasticities sirvn
export svitr --output out.xlsx
data list out.xlsx --sheet Results
fit veitr series.csv --free nu
goal combined --preset india --lever prevention
lessons r0
map svitr area k1 --points 5
models
phase-plane sirvn S I --starts 2
publish svitr --output room.html
run combined --change 10:area=300,ramp=5 --points 5 --format json
run svitr --as-printed --points 3
sbml svitr
sensitivity sirvn --samples 64
stochastic svitr --population 200 --runs 10 --years 5
threshold svitr area
"""


def run_all():
    shutil.copytree(Path(__file__).parents[1] / "compatibility/released", ".", dirs_exist_ok=True)
    who.write_files(Path())
    rounds.write_files(Path("figures"))
    Path("costed").mkdir(exist_ok=True)
    Path("costed/clinic.toml").write_text(costed.TEXT)
    lines = LINES.strip().splitlines()
    missing = set(build_parser()[1]) - {line.split()[0] for line in lines} - {"serve", "worker"}
    assert not missing, f"add a line for {missing} to {__file__}"
    printed = {}
    for line in lines:
        with redirect_stdout(io.StringIO()) as output:
            assert main(line.split()) == 0, line
        printed[line] = output.getvalue()
    assert len(tbdash.run("svitr", points=3)) == 3  # a pandas table
    return printed


if __name__ == "__main__":
    print(json.dumps(run_all()))
