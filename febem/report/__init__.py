"""What is handed over: report.html, and the files of a mesh."""
