@start "" "%~dp0py\pythonw.exe" "%~dp0launch.py" %*
