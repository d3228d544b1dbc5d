"""Where the particles start. Each kind of start supplies the kernel K of its survivors."""
