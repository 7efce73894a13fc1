"""What every layer needs: array types, checks on arguments, files and optional packages."""
