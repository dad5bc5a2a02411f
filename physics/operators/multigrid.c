#include "physics/operators/multigrid.h"

#include <math.h>

enum { MOST_LEVELS = 24, COARSEST_UNKNOWNS = 300 };

// One axis of one level. Points are the centres of cells. A rank may own none.
typedef struct {
  PetscInt points, blocks;
  PetscInt *starts; // of each block, and then `points`
  double spacing;
  bool periodic;
} Axis;

typedef struct {
  Axis axes[3];
} Level;

// The coarse points that one fine point takes its value from.
typedef struct {
  int count;
  PetscInt index[2];
  double weight[2];
} Parents;

static PetscErrorCode describe_finest(const SwMesh *mesh, Level *level) {
  for (int d = 0; d < 3; d++) {
    Axis *axis = &level->axes[d];
    *axis = (Axis){(PetscInt)mesh->grid.points[d], mesh->ranks[d], NULL, mesh->spacing[d], mesh->grid.periodic[d]};
    PetscCall(PetscMalloc1(axis->blocks + 1, &axis->starts));
    for (int b = 0; b <= axis->blocks; b++) axis->starts[b] = (PetscInt)sw_mesh_start(mesh, d, b);
  }
  return PETSC_SUCCESS;
}

// Halves the axes of about the finest spacing, along which alone a smoother leaves the error smooth.
static PetscErrorCode coarsen(const Level *fine, Level *coarse, bool *changed) {
  double finest = INFINITY;
  for (int d = 0; d < 3; d++)
    if (fine->axes[d].points > 4) finest = fmin(finest, fine->axes[d].spacing);
  *changed = isfinite(finest);
  for (int d = 0; d < 3 && *changed; d++) {
    const Axis *from = &fine->axes[d];
    Axis *axis = &coarse->axes[d];
    const bool halved = from->points > 4 && from->spacing < 1.5 * finest;
    *axis = *from;
    PetscCall(PetscMalloc1(axis->blocks + 1, &axis->starts));
    for (PetscInt b = 0; b <= axis->blocks; b++) axis->starts[b] = halved ? (from->starts[b] + 1) / 2 : from->starts[b];
    axis->points = axis->starts[axis->blocks];
    if (halved) axis->spacing *= 2;
  }
  return PETSC_SUCCESS;
}

// Linear interpolation. Beside a boundary it extrapolates, which suits a fixed value as well as a fixed slope.
static Parents parents_of(const Axis *fine, const Axis *coarse, PetscInt i) {
  if (fine->points == coarse->points) return (Parents){1, {i}, {1}};
  const PetscInt n = coarse->points;
  const double place = ((double)i + 0.5) * (fine->periodic ? (double)n / (double)fine->points : 0.5) - 0.5;
  PetscInt left = (PetscInt)floor(place);
  if (!fine->periodic) left = PetscClipInterval(left, 0, n - 2);
  const double fraction = place - (double)left;
  return (Parents){2, {(left + n) % n, (left + 1) % n}, {1 - fraction, fraction}};
}

// A point's number in PETSc's ordering: block after block, and x fastest in each.
static PetscInt number_of(const Level *level, const PetscInt point[3]) {
  PetscInt first[3], count[3];
  for (int d = 0; d < 3; d++) {
    const Axis *axis = &level->axes[d];
    PetscInt low = 0, high = axis->blocks;
    while (high - low > 1) *(axis->starts[(low + high) / 2] <= point[d] ? &low : &high) = (low + high) / 2;
    first[d] = axis->starts[low];
    count[d] = axis->starts[low + 1] - first[d];
  }
  const PetscInt nx = level->axes[0].points, ny = level->axes[1].points;
  const PetscInt block = first[2] * ny * nx + count[2] * (first[1] * nx + count[1] * first[0]);
  return block + ((point[2] - first[2]) * count[1] + point[1] - first[1]) * count[0] + point[0] - first[0];
}

static PetscInt own_block(const Level *level, PetscMPIInt rank, PetscInt first[3], PetscInt count[3]) {
  PetscInt rest = rank;
  for (int d = 0; d < 3; d++) {
    const Axis *axis = &level->axes[d];
    first[d] = axis->starts[rest % axis->blocks];
    count[d] = axis->starts[rest % axis->blocks + 1] - first[d];
    rest /= axis->blocks;
  }
  return count[0] * count[1] * count[2];
}

static PetscErrorCode set_rows(const Level *fine, const Level *coarse, PetscInt fields, const PetscInt point[3],
                               Mat interpolation) {
  Parents along[3];
  for (int d = 0; d < 3; d++) along[d] = parents_of(&fine->axes[d], &coarse->axes[d], point[d]);
  PetscInt columns[8], row = number_of(fine, point) * fields, n = 0;
  double weights[8];
  for (int k = 0; k < along[2].count; k++)
    for (int j = 0; j < along[1].count; j++)
      for (int i = 0; i < along[0].count; i++, n++) {
        columns[n] = number_of(coarse, (PetscInt[]){along[0].index[i], along[1].index[j], along[2].index[k]}) * fields;
        weights[n] = along[0].weight[i] * along[1].weight[j] * along[2].weight[k];
      }
  for (PetscInt field = 0; field < fields; field++, row++) {
    PetscCall(MatSetValues(interpolation, 1, &row, n, columns, weights, INSERT_VALUES));
    for (PetscInt m = 0; m < n; m++) columns[m]++;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_interpolation(MPI_Comm comm, const Level *fine, const Level *coarse, PetscInt fields,
                                           Mat *interpolation) {
  PetscMPIInt rank;
  PetscInt first[3], count[3], parents = 1;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  const PetscInt columns = own_block(coarse, rank, first, count) * fields, points = own_block(fine, rank, first, count);
  for (int d = 0; d < 3; d++) parents *= fine->axes[d].points == coarse->axes[d].points ? 1 : 2;
  PetscCall(MatCreateAIJ(comm, points * fields, columns, PETSC_DETERMINE, PETSC_DETERMINE, PetscMin(parents, columns),
                         NULL, parents, NULL, interpolation));
  PetscCall(MatSetBlockSizes(*interpolation, fields, fields));
  for (PetscInt p = 0; p < points; p++) {
    const PetscInt point[] = {first[0] + p % count[0], first[1] + p / count[0] % count[1],
                              first[2] + p / count[0] / count[1]};
    PetscCall(set_rows(fine, coarse, fields, point, *interpolation));
  }
  PetscCall(MatAssemblyBegin(*interpolation, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*interpolation, MAT_FINAL_ASSEMBLY);
}

enum { SMOOTHING_STEPS = 3 };

// Where the matrix is diagonal, one iteration is exact, and GMRES would divide 0 by 0 in the next.
static PetscErrorCode stop_when_exact(KSP smoother) {
  void *test;
  PetscCall(KSPConvergedDefaultCreate(&test));
  PetscCall(KSPSetConvergenceTest(smoother, KSPConvergedDefault, test, KSPConvergedDefaultDestroy));
  PetscCall(KSPConvergedDefaultSetUIRNorm(smoother));
  PetscCall(KSPSetNormType(smoother, KSP_NORM_PRECONDITIONED));
  return KSPSetTolerances(smoother, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, SMOOTHING_STEPS);
}

// GMRES cannot make the residual grow, as relaxation and incomplete factors do under advection or a fourth derivative.
// But it is not a linear operator, which only a flexible outer method allows.
static PetscErrorCode set_smoother(PC multigrid, PetscInt level, PetscInt fields, bool flexible) {
  KSP smoother;
  PC pc;
  PetscCall(PCMGGetSmoother(multigrid, level, &smoother));
  PetscCall(KSPSetType(smoother, flexible ? KSPGMRES : KSPCHEBYSHEV));
  PetscCall(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, SMOOTHING_STEPS));
  PetscCall(KSPGMRESSetRestart(smoother, SMOOTHING_STEPS));
  if (flexible) PetscCall(stop_when_exact(smoother));
  PetscCall(KSPGetPC(smoother, &pc));
  return PCSetType(pc, fields > 1 ? PCPBJACOBI : PCJACOBI);
}

PetscErrorCode sw_multigrid_set_up(const SwMesh *mesh, int fields, bool flexible, PC pc) {
  Level levels[MOST_LEVELS];
  PetscInt wanted = MOST_LEVELS, count = 1;
  PetscBool counted;
  const char *prefix;
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  PetscCall(PetscOptionsGetInt(NULL, prefix, "-pc_mg_levels", &wanted, &counted));
  PetscCall(describe_finest(mesh, &levels[0]));
  for (bool changed = true; changed && count < PetscMin(wanted, MOST_LEVELS); count += changed) {
    const Axis *axes = levels[count - 1].axes;
    if (!counted && axes[0].points * axes[1].points * axes[2].points * fields <= COARSEST_UNKNOWNS) break;
    PetscCall(coarsen(&levels[count - 1], &levels[count], &changed));
  }

  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, count, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscCall(PCSetUseAmat(pc, PETSC_FALSE));
  for (PetscInt l = 1; l < count; l++) {
    Mat interpolation;
    PetscCall(create_interpolation(mesh->comm, &levels[l - 1], &levels[l], fields, &interpolation));
    PetscCall(PCMGSetInterpolation(pc, count - l, interpolation));
    PetscCall(MatDestroy(&interpolation));
    PetscCall(set_smoother(pc, count - l, fields, flexible));
  }
  for (PetscInt l = 0; l < count; l++)
    for (int d = 0; d < 3; d++) PetscCall(PetscFree(levels[l].axes[d].starts));
  PetscCheck(!counted || count == wanted, mesh->comm, PETSC_ERR_USER_INPUT,
             "-pc_mg_levels must be from 1 to %" PetscInt_FMT " on this grid", count);
  return PETSC_SUCCESS;
}
