"""The left-to-right LSTM, a baseline."""
