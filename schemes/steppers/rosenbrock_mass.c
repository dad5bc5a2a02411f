// With z_i = z + Σ a_ij Z_j, and N and ∂θ/∂u at the start of the step,
//   hγ Z_i = U_i − offset,   offset = γ (h z_i + Σ c_ij U_j),
//   W_i = (∂θ/∂u) U_i + defect,   defect = θ(Y_i) − w − Σ a_ij W_j + γ_i h ∂θ/∂t,
//   (M − hγJ) U_i = γ (h (f − N z_i)(Y_i) + Σ c_ij W_j + γ_i h² ∂f/∂t) + N offset − defect.
#include "schemes/steppers/rosenbrock_mass.h"

#include "schemes/solvers/slope.h"

PetscErrorCode sw_rosenbrock_mass_create(SwIvp *problem, int stages, SwRosenbrockMass *mass) {
  *mass = (SwRosenbrockMass){.stages = stages};
  if (sw_mass_needs_slope(problem)) {
    PetscCall(sw_ivp_create_vector(problem, &mass->slope));
    PetscCall(VecDuplicate(mass->slope, &mass->stage_slope));
    PetscCall(VecDuplicate(mass->slope, &mass->offset));
    PetscCall(VecDuplicateVecs(mass->slope, stages, &mass->slope_increments));
  }
  if (!sw_mass_has_theta(problem)) return PETSC_SUCCESS;
  PetscCall(sw_ivp_create_vector(problem, &mass->theta));
  PetscCall(VecDuplicate(mass->theta, &mass->theta_t));
  PetscCall(VecDuplicate(mass->theta, &mass->defect));
  return VecDuplicateVecs(mass->theta, stages, &mass->theta_increments);
}

PetscErrorCode sw_rosenbrock_mass_destroy(SwRosenbrockMass *mass) {
  Vec *vectors[] = {&mass->slope, &mass->stage_slope, &mass->offset, &mass->theta, &mass->theta_t, &mass->defect};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(VecDestroyVecs(mass->stages, &mass->slope_increments));
  return VecDestroyVecs(mass->stages, &mass->theta_increments);
}

PetscErrorCode sw_rosenbrock_mass_begin(SwRosenbrockMass *mass, SwShiftedSolver *solver, SwStep *step) {
  SwIvp *problem = sw_shifted_jacobian(solver)->problem;
  bool solved = true;
  if (mass->slope) PetscCall(sw_find_slope(solver, 1, step->t, step->h, step->u, mass->slope, &solved));
  if (!solved) step->failure = sw_linear_solve_failed;
  if (!mass->theta) return PETSC_SUCCESS;
  PetscCall(sw_mass_theta(problem, step->t, step->u, mass->theta));
  return sw_mass_theta_in_time(problem, step->t, step->h, step->u, mass->theta_t);
}

// result = weight · first + scale · Σ row_j increments_j, over the stages before this one.
static PetscErrorCode sum_earlier(const SwRosenbrockStage *stage, double weight, Vec first, double scale,
                                  const double *row, const Vec *increments, Vec result) {
  const int count = stage->index;
  double weights[count + 1];
  Vec terms[count + 1];
  for (int j = 0; j < count; j++) weights[j] = scale * row[j], terms[j] = increments[j];
  weights[count] = weight, terms[count] = first;
  return sw_combine(result, count + 1, weights, terms);
}

PetscErrorCode sw_rosenbrock_mass_side(SwRosenbrockMass *mass, SwIvp *problem, const SwStep *step,
                                       const SwRosenbrockStage *stage, Vec side) {
  const double h_gamma = step->h * stage->gamma;
  if (mass->slope)
    PetscCall(sum_earlier(stage, 1, mass->slope, 1, stage->a, mass->slope_increments, mass->stage_slope));
  PetscCall(sw_net_rate(problem, stage->time, stage->value, mass->stage_slope, side));
  PetscCall(VecScale(side, h_gamma));
  if (mass->slope) {
    Vec product = mass->slope_increments[stage->index];
    PetscCall(sum_earlier(stage, h_gamma, mass->stage_slope, 1, stage->c, stage->increments, mass->offset));
    PetscCall(sw_mass_unconserved_times(problem, step->t, step->u, mass->offset, product));
    PetscCall(VecAXPY(side, 1, product));
  }
  if (!mass->theta) return PETSC_SUCCESS;
  Vec defect = mass->defect;
  PetscCall(sw_mass_theta(problem, stage->time, stage->value, defect));
  PetscCall(
      sw_combine(defect, 3, (double[]){1, -1, stage->row_sum * step->h}, (Vec[]){defect, mass->theta, mass->theta_t}));
  PetscCall(sum_earlier(stage, 1, defect, -1, stage->a, mass->theta_increments, defect));
  PetscCall(sum_earlier(stage, 1, side, 1, stage->c, mass->theta_increments, side));
  return VecAXPY(side, -1, defect);
}

PetscErrorCode sw_rosenbrock_mass_advance(SwRosenbrockMass *mass, SwIvp *problem, const SwStep *step,
                                          const SwRosenbrockStage *stage) {
  const int i = stage->index;
  const double scale = 1 / (step->h * stage->gamma);
  Vec increment = stage->increments[i];
  if (mass->slope)
    PetscCall(sw_combine(mass->slope_increments[i], 2, (double[]){scale, -scale}, (Vec[]){increment, mass->offset}));
  if (!mass->theta) return PETSC_SUCCESS;
  PetscCall(sw_mass_conserved_times(problem, step->t, step->u, increment, mass->theta_increments[i]));
  return VecAXPY(mass->theta_increments[i], 1, mass->defect);
}
