"""Settings, file formats, figures and the `zamari` command, around `zamari_core`."""
