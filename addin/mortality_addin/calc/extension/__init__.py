"""What runs inside LibreOffice, on its own Python. It may use only the standard library and UNO."""
