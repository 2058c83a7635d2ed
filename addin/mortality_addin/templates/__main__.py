import sys
from pathlib import Path

from mortality_addin.output import make_folder, write_file
from mortality_addin.templates.workbooks import TEMPLATES

for name, make in TEMPLATES.items():
    write_file(make_folder(Path(sys.argv[1])) / name, make())
