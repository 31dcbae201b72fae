"""What users type: keywords, units and their spellings, and the combinations that are refused."""
