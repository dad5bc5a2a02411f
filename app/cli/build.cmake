# Lets the program link while some commands are declared but not yet defined.
target_link_options(stepwell PRIVATE -no-pie -Wl,--warn-unresolved-symbols)
