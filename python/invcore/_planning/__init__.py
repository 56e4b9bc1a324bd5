"""Plans and back-tests over a catalogue."""
