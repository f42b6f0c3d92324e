"""ASAP: classical piano as people played it, in MIDI, with beats and downbeats."""
