"""What a study is: the schema, its loader and the presets."""
