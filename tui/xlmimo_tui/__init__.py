"""The terminal interface of xlmimo-hpc. It shows and asks; all logic is in xlmimo_hpc."""
