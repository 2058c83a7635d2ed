"""What the ribbon's buttons do to an open workbook, in Excel and in LibreOffice alike."""
