"""Host tools for tlc594x. The `tlc594x` command is their public interface."""
