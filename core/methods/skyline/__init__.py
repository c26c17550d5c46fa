"""The bilinear fit and bootstrap of Skyline's transition optimizer."""
