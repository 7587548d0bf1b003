"""What any program needs of its machine: memory, threads, atomic files and progress bars."""
