"""Makes the workbooks in templates/: `python -m mortality_addin.templates FOLDER`."""
