"""What every layer uses: errors, arrays, ranges, provenance and safe file access."""
