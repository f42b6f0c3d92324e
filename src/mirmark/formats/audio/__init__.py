"""Audio, MIDI and chroma files."""
