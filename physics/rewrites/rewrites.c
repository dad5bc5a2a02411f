#include "physics/rewrites/rewrites.h"

#include "physics/rewrites/boundary_fluxes.h"
#include "physics/rewrites/conservative_form.h"
#include "physics/rewrites/curved_waves.h"
#include "physics/rewrites/first_order_terms.h"
#include "physics/rewrites/flow_boundaries.h"
#include "physics/rewrites/index_reduction.h"
#include "physics/rewrites/mass_elimination.h"
#include "physics/rewrites/noise_split.h"
#include "physics/rewrites/pole_advection.h"
#include "physics/rewrites/pressure_equation.h"
#include "physics/rewrites/second_order.h"
#include "physics/rewrites/sensitivities.h"
#include "physics/rewrites/steady_state.h"
#include "physics/rewrites/stiff_split.h"
#include "physics/rewrites/time_reversal.h"
#include "physics/rewrites/upwind_direction.h"

static PetscErrorCode (*const rewrites[])(SwProblem *) = {
    sw_rewrite_second_order,   sw_rewrite_noise_split,      sw_rewrite_time_reversal,     sw_rewrite_upwind_direction,
    sw_rewrite_curved_waves,   sw_recognise_flow,           sw_rewrite_flow_boundaries,   sw_rewrite_boundary_fluxes,
    sw_rewrite_pole_advection, sw_rewrite_mass_elimination, sw_rewrite_sensitivities,     sw_rewrite_pressure_equation,
    sw_rewrite_steady_state,   sw_rewrite_index_reduction,  sw_rewrite_conservative_form, sw_rewrite_first_order_terms,
    sw_rewrite_stiff_split};

PetscErrorCode sw_rewrite(SwProblem *problem) {
  if (problem->model || problem->is_rewritten) return PETSC_SUCCESS;
  problem->is_rewritten = true;
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(rewrites); n++) {
    PetscCall(rewrites[n](problem));
    PetscCall(sw_graph_check(sw_problem_graph(problem), problem->equations_place));
  }
  return PETSC_SUCCESS;
}
