"""Whether a fixed layout builds a model, for many draws of the study's figures at once."""
