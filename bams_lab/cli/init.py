"""bams-lab init"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from bams_lab.errors import InputError


def init(
    lab_file: Annotated[Path, Argument(metavar="[LAB.toml]", help="The file to write.")] = Path(
        "lab.toml"
    ),
) -> None:
    """Write a commented lab file: instruments, magnet limits, sample and sweep."""
    template = Path(__file__).with_name("lab_template.toml").read_text(encoding="utf-8")
    if lab_file.exists():
        raise InputError(f"{lab_file} exists already and was left as it is. Give another name.")
    try:
        lab_file.parent.mkdir(parents=True, exist_ok=True)
        with lab_file.open("x", encoding="utf-8") as file:
            file.write(template)
    except OSError as error:
        raise InputError(f"Cannot write {lab_file}: {error.strerror}.") from None
    print(f"Wrote {lab_file}. Its addresses and magnet limits are only examples: put in your own,")
    print(f"then try it with `bams-lab check {lab_file}`.")
