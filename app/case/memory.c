#include "app/case/memory.h"

#include "app/cli/report.h"
#include "physics/system.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

// The state, the next one, and the copy that output or an error norm works on.
enum { LEAST_COPIES = 3 };

static double copies_of_state(const SwScheme *scheme) {
  enum { KRYLOV = 8, TRANSFORM = 4 };
  const int stages = scheme->stages;
  switch (scheme->family) {
  case SW_EXPLICIT_RK: return stages;
  case SW_CHEBYSHEV:
  case SW_TAYLOR: return 4;
  case SW_ADDITIVE_RK: return 2 * stages + TRANSFORM;
  case SW_IMPLICIT_RK: return 4 * stages + KRYLOV;
  case SW_MULTISTEP: return 2 * scheme->multistep.steps + (sw_scheme_is_implicit(scheme) ? KRYLOV : 4);
  case SW_DIAGONAL_RK:
  case SW_ROSENBROCK: return stages + KRYLOV;
  default: return 2.5 * stages + TRANSFORM;
  }
}

static double matrix_bytes(const SwSystem *system, const SwScheme *scheme) {
  enum { WITH_PRECONDITIONER = 3 };
  if (!sw_scheme_is_implicit(scheme) || system->capabilities.prefers_no_matrix) return 0;
  const bool is_split = scheme->family == SW_ADDITIVE_RK || system->traits.nonstiff_is_zero ||
                        (scheme->family == SW_MULTISTEP && scheme->variant == SW_SEMI_IMPLICIT_BDF);
  if (is_split && system->capabilities.get_transform && system->traits.stiff_is_uniform) return 0;
  return WITH_PRECONDITIONER * sw_system_memory(system).jacobian[is_split ? SW_STIFF : SW_WHOLE];
}

double sw_memory_needed(const SwSetup *setup, const SwScheme *scheme) {
  const SwSystemMemory memory = sw_system_memory(setup->system);
  const double least = LEAST_COPIES * memory.state + memory.workspace;
  return scheme ? least + copies_of_state(scheme) * memory.state + matrix_bytes(setup->system, scheme) : least;
}

static double limit_in_file(const char *path) {
  char line[64] = "";
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  const double limit = fgets(line, sizeof line, file) ? strtod(line, NULL) : 0;
  fclose(file);
  return limit > 0 ? limit : INFINITY;
}

// The least limit on this process's control group and those above it. Batch systems set their limits so.
static double control_group_limit(void) {
  char line[PETSC_MAX_PATH_LEN], path[PETSC_MAX_PATH_LEN + 64];
  double limit = INFINITY;
  FILE *groups = fopen("/proc/self/cgroup", "r");
  if (!groups) return limit;
  while (fgets(line, sizeof line, groups)) {
    const bool is_unified = !strncmp(line, "0::", 3);
    char *group = strchr(line, '/');
    if (!group || !(is_unified || strstr(line, ":memory:"))) continue;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      snprintf(path, sizeof path,
               is_unified ? "/sys/fs/cgroup%s/memory.max" : "/sys/fs/cgroup/memory%s/memory.limit_in_bytes", group);
      limit = fmin(limit, limit_in_file(path));
    }
  }
  fclose(groups);
  return limit;
}

PetscErrorCode sw_memory_available(MPI_Comm comm, double *bytes) {
  MPI_Comm node;
  PetscMPIInt ranks, ranks_on_node;
  struct rlimit address_space;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &ranks_on_node));
  PetscCallMPI(MPI_Comm_free(&node));
  const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  // A control group may hold one rank or all of a node's. Taking it for one rank's never refuses a run that fits.
  double share = fmin(physical / ranks_on_node, control_group_limit());
  if (!getrlimit(RLIMIT_AS, &address_space) && address_space.rlim_cur != RLIM_INFINITY)
    share = fmin(share, (double)address_space.rlim_cur);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &share, 1, MPI_DOUBLE, MPI_MIN, comm));
  *bytes = share * ranks;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_expect_memory(const SwSetup *setup) {
  const double always_there = 64e6, overestimate = 2;
  const SwCase *settings = setup->settings;
  const SwScheme *scheme = settings->scheme_count == 1 ? sw_catalogue_find(settings->schemes[0].name.text) : NULL;
  const double least = sw_memory_needed(setup, NULL), likely = sw_memory_needed(setup, scheme);
  double available = always_there;
  if (likely > available) PetscCall(sw_memory_available(setup->system->comm, &available));
  if (least > available || likely > overestimate * available)
    return sw_refuse(settings->grid.points_place,
                     "this grid needs %s %s of memory, and the ranks have %s. Use fewer points or more nodes.",
                     scheme ? "about" : "at least", sw_byte_count(likely).text, sw_byte_count(available).text);
  if (likely > available)
    sw_warn("this run may need %s of memory, and the ranks have %s.", sw_byte_count(likely).text,
            sw_byte_count(available).text);
  return PETSC_SUCCESS;
}

SwByteCount sw_byte_count(double bytes) {
  static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
  SwByteCount count;
  size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < PETSC_STATIC_ARRAY_LENGTH(units); unit++) bytes /= 1000;
  snprintf(count.text, sizeof count.text, "%.3g %s", bytes, units[unit]);
  return count;
}
