// Compiled equations, a model or a library may have been built for another processor, and state that nowhere.
#pragma once

// From now on, an instruction that the processor lacks ends the process with a message that names the code and the
// cure. PetscInitialize replaces the handler, so call this both before and after it.
void sw_explain_illegal_instructions(void);
