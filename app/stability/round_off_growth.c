#include "app/stability/round_off_growth.h"
#include "physics/system/system.h"

#define AT_REST 1e-12 // a rate of at most this share of the field's largest
#define TIME_SAMPLES 6
#define E_FOLDINGS 16 // from round-off to about 1e-9

bool sw_point_feels_a_boundary(const SwSystem *system, ptrdiff_t point) {
  const SwGrid *grid = &sw_system_mesh(system)->grid;
  const SwMesh *mesh = sw_system_mesh(system);
  for (int axis = 0; axis < 3; point /= mesh->count[axis++]) {
    const ptrdiff_t index = mesh->first[axis] + point % mesh->count[axis];
    if (!grid->periodic[axis] && PetscMin(index, grid->points[axis] - 1 - index) < sw_system_facts(system)->reach[axis])
      return true;
  }
  return false;
}

// The fastest growth, over this rank's points at rest, of a disturbance that is uniform in one field. Near a boundary
// such a disturbance may break the condition, and what the stencil makes of that jump is no growth.
static PetscErrorCode add_field(SwLinearisation *linear, Vec rate, Vec work[2], int field, double *fastest) {
  const double *rates, *growths;
  PetscReal largest;
  PetscInt size;
  PetscCall(VecStrideNorm(rate, field, NORM_INFINITY, &largest));
  PetscCall(VecZeroEntries(work[0]));
  PetscCall(VecStrideSet(work[0], field, 1));
  PetscCall(sw_linearisation_apply(linear, work[0], work[1]));
  PetscCall(VecGetLocalSize(rate, &size));
  PetscCall(VecGetArrayRead(rate, &rates));
  PetscCall(VecGetArrayRead(work[1], &growths));
  // A single point at rest may be a mere crossing of 0, so its neighbours in the row must rest too.
  const int fields = sw_system_facts(linear->system)->field_count;
  for (PetscInt i = fields + field; i + fields < size; i += fields)
    if (fabs(rates[i - fields]) + fabs(rates[i]) + fabs(rates[i + fields]) < AT_REST * largest &&
        growths[i] > *fastest && !sw_point_feels_a_boundary(linear->system, i / fields))
      *fastest = growths[i];
  PetscCall(VecRestoreArrayRead(work[1], &growths));
  return VecRestoreArrayRead(rate, &rates);
}

PetscErrorCode sw_round_off_grows(SwLinearisation linear, double remaining, bool *grows) {
  const SwSystem *system = linear.system;
  const SwCapabilities *offers = sw_system_capabilities(system);
  double foldings = 0;
  Vec *work;
  *grows = false;
  if (!sw_system_facts(system)->finite_differences || !offers->get_transform || offers->nonstiff_is_zero)
    return PETSC_SUCCESS;
  linear.quantity = SW_WHOLE_RATE;
  PetscCall(VecDuplicateVecs(linear.state, 3, &work));
  // Growth may set in later, so a problem that depends on the time is asked at several.
  const int samples = offers->autonomous ? 1 : TIME_SAMPLES;
  const double began = linear.time;
  for (int sample = 0; sample < samples; sample++) {
    double fastest = 0;
    if (samples > 1) linear.time = began + remaining * (sample + 0.5) / samples;
    PetscCall(offers->evaluate(offers->context, SW_WHOLE, linear.time, linear.state, work[2]));
    for (int field = 0; field < sw_system_facts(system)->field_count; field++)
      PetscCall(add_field(&linear, work[2], work, field, &fastest));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPI_DOUBLE, MPI_MAX, sw_system_comm(system)));
    foldings += fastest * remaining / samples;
  }
  *grows = foldings > E_FOLDINGS;
  return VecDestroyVecs(3, &work);
}
