"""The most that a file may hold."""

# A million fish with ten measurements each take about 60 MB as text and 400 MB unpacked as xlsx.
MOST_BYTES = 200_000_000
MOST_UNPACKED = 600_000_000
MOST_CELLS = 30_000_000
# For a sheet that is over 95% empty. Each cell takes 40 bytes to read, empty or not.
MOST_SPARSE_CELLS = 5_000_000
