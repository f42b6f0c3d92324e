"""Bytes to values: audio, MIDI, tables, lab, SALAMI text and JAMS."""
