"""The desktop window."""

import os

# PyMeasure and pyqtgraph would each take the first Qt binding they find, and many lab PCs have
# another one installed.
os.environ["QT_API"] = "pyside6"
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
