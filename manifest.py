# Freezes the driver into a custom MicroPython build: include("path/to/this/manifest.py").
metadata(description="Driver for TI's TLC594x LED drivers", version="0.5.0", license="MIT")
package("tlc594x", base_path="firmware")
