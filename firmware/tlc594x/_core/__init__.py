"""What one plain chain needs on any port. It knows a port only through engine.pyi."""
