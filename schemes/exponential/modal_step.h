// Runs a tableau in the transform where L is diagonal. The state stays there between stages and between steps, so that
// a stage costs one transform each way. The functions are collective, and stand for a stepper's of the same name.
#pragma once
#include "schemes/exponential/weights.h"
#include "schemes/stepping/stepper.h"

typedef struct SwModalStep SwModalStep;

// The tableau and the function's context must outlive it.
PetscErrorCode sw_modal_step_create(SwIvp *problem, SwTransform *transform, const SwExponentialTableau *tableau,
                                    SwWeightFunction *function, void *context, SwModalStep **modal);
PetscErrorCode sw_modal_step_destroy(SwModalStep **destroyed);

const SwModeWeights *sw_modal_step_weights(const SwModalStep *modal);

PetscErrorCode sw_modal_step_attempt(SwModalStep *modal, SwStep *step);
void sw_modal_step_accept(SwModalStep *modal, const SwStep *step);
void sw_modal_step_restart(SwModalStep *modal);
PetscErrorCode sw_modal_step_archive(SwModalStep *modal, SwArchive *archive);
