"""Every option, declared once for the functions, the flags and the QGIS dialogs."""
