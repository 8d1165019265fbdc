"""Text that people type or export."""
