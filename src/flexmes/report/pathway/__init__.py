"""The report, the workbook and the folder of a result with several periods or weathers."""
