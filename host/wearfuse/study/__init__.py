"""A study on disk: a folder of recordings, each with its journal, samples and labels."""
