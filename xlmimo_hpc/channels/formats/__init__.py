"""Readers for the files that channels come in. Each lists a file's numeric arrays; none unpickles."""
