#include "app/simulation/memory.h"

#include "physics/system/system.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

// Vectors of the state's size that a scheme holds, the state included.
static double state_copies(const SwScheme *scheme, bool adaptive) {
  enum { LEAST = 3, FOR_DOUBLING = 2, FOR_SOLVES = 6 };
  if (!scheme) return LEAST;
  if (scheme->family == SW_CHEBYSHEV) return LEAST + (scheme->order == 2 ? 1 : 4);
  const double shared = LEAST + (adaptive && !scheme->embedded_order ? FOR_DOUBLING : 0) +
                        (sw_scheme_is_implicit(scheme) ? FOR_SOLVES : 0);
  switch (scheme->family) {
  // A sweep keeps about six stages in cache.
  case SW_EXPLICIT_RK: return shared + fmax(fmin(scheme->stages - 1, 2), scheme->stages - 5);
  case SW_ADDITIVE_RK: return shared + 2 * scheme->stages;
  case SW_IMPLICIT_RK: return shared + 3 * scheme->stages;
  case SW_MULTISTEP: return shared + PetscMax(2 * scheme->multistep.steps, (int)scheme->highest_order + 4);
  case SW_EXPONENTIAL:
  case SW_INTEGRATING_FACTOR: return shared + 3 + 2 * scheme->stages;
  default: return shared + 2 + scheme->stages;
  }
}

static double matrix_bytes(const SwSystem *system, const SwScheme *scheme, SwSystemMemory memory) {
  const SwCapabilities *offers = sw_system_capabilities(system);
  if (!scheme || !sw_scheme_is_implicit(scheme) || offers->prefers_no_matrix) return 0;
  if (offers->jacobian_entries) return 10 * memory.state; // at least, with three entries a row and their factors
  const bool split =
      scheme->family == SW_ADDITIVE_RK || (scheme->family == SW_MULTISTEP && scheme->variant == SW_SEMI_IMPLICIT_BDF);
  if (sw_system_facts(system)->traits.stiff_is_uniform && offers->get_transform && (split || offers->nonstiff_is_zero))
    return 0;
  return memory.jacobian[split ? SW_STIFF : SW_WHOLE];
}

double sw_memory_needed(const SwSetup *setup, const SwStepping *stepping) {
  enum { PETSC_COPIES = 8 };
  const SwSystemMemory memory = sw_system_memory(setup->system);
  const double copies = stepping->petsc_type ? PETSC_COPIES : state_copies(stepping->scheme, stepping->adaptive);
  return (copies + (setup->states->atol != NULL)) * memory.state + memory.workspace +
         matrix_bytes(setup->system, stepping->scheme, memory);
}

static double number_in_file(const char *path) {
  char text[64] = "", *end;
  FILE *file = fopen(path, "re");
  if (!file) return INFINITY;
  const bool read = fgets(text, sizeof text, file) != NULL;
  fclose(file);
  const double number = strtod(text, &end);
  return read && end > text ? number : INFINITY;
}

// The least limit of the control groups around this process, which is how containers and Slurm set theirs.
static double group_limit(void) {
  char line[PETSC_MAX_PATH_LEN], path[2 * PETSC_MAX_PATH_LEN];
  double limit = INFINITY;
  FILE *groups = fopen("/proc/self/cgroup", "re");
  while (groups && fgets(line, sizeof line, groups)) {
    const bool unified = !strncmp(line, "0::", 3);
    char *group = strchr(line, '/');
    if (!group || !(unified || strstr(line, ":memory:"))) continue;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
      *end = '\0';
      snprintf(path, sizeof path, "/sys/fs/cgroup%s%s/%s", unified ? "" : "/memory", group,
               unified ? "memory.max" : "memory.limit_in_bytes");
      limit = fmin(limit, number_in_file(path));
    }
  }
  if (groups) fclose(groups);
  return limit;
}

static double machine_memory(int ranks_here) {
  struct rlimit space;
  const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  const bool limited = !getrlimit(RLIMIT_AS, &space) && space.rlim_cur != RLIM_INFINITY;
  return fmin(fmin(installed, group_limit()), limited ? (double)space.rlim_cur * ranks_here : INFINITY);
}

PetscErrorCode sw_memory_check(const SwSetup *setup, const SwStepping *stepping) {
  const double negligible = 1e7, needed = sw_memory_needed(setup, stepping);
  if (needed < negligible) return PETSC_SUCCESS;
  MPI_Comm comm = sw_system_comm(setup->system), machine;
  PetscMPIInt ranks, ranks_here;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_size(machine, &ranks_here));
  PetscCallMPI(MPI_Comm_free(&machine));
  double available = machine_memory(ranks_here) / ranks_here * ranks;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &available, 1, MPI_DOUBLE, MPI_MIN, comm));
  if (needed <= available) return PETSC_SUCCESS;
  const SwCaseGrid *grid = &setup->settings->grid;
  return sw_refuse(grid->dimension ? grid->points_place : (SwPlace){.source = setup->settings->path},
                   "this run needs about %s of memory, and there is %s. Take fewer points, more machines, or a scheme "
                   "with fewer stages.",
                   sw_bytes_text(needed).text, sw_bytes_text(available).text);
}

SwBytesText sw_bytes_text(double bytes) {
  static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  SwBytesText result;
  size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < PETSC_STATIC_ARRAY_LENGTH(units); unit++) bytes /= 1000;
  snprintf(result.text, sizeof result.text, "%.3g %s", bytes, units[unit]);
  return result;
}
