#include "physics/operators/sparsity.h"

typedef struct {
  int count, room;
  SwEntry *at;
} Entries;

static int compare(const void *first, const void *second) {
  const SwEntry *a = first, *b = second;
  for (int axis = 2; axis >= 0; axis--)
    if (a->offset[axis] != b->offset[axis]) return a->offset[axis] - b->offset[axis];
  return a->field - b->field;
}

static void sort_without_repeats(Entries *entries) {
  if (!entries->count) return;
  qsort(entries->at, entries->count, sizeof(SwEntry), compare);
  int kept = 1;
  for (int n = 1; n < entries->count; n++)
    if (compare(&entries->at[kept - 1], &entries->at[n])) entries->at[kept++] = entries->at[n];
  entries->count = kept;
}

static PetscErrorCode append(Entries *entries, SwEntry entry) {
  if (entries->count == entries->room) {
    entries->room = 2 * entries->room + 8;
    PetscCall(PetscRealloc(entries->room * sizeof entry, &entries->at));
  }
  entries->at[entries->count++] = entry;
  return PETSC_SUCCESS;
}

// Appends the entries of `from`, shifted to each point of a shape.
static PetscErrorCode spread(const Entries *from, const SwShape *shape, Entries *to) {
  const int *reach = shape->reach;
  for (int k = -reach[2]; k <= reach[2]; k++)
    for (int j = -reach[1]; j <= reach[1]; j++)
      for (int i = -reach[0]; i <= reach[0]; i++) {
        if (!sw_shape_holds(shape, i, j, k)) continue;
        for (const SwEntry *at = from->at; at < from->at + from->count; at++)
          PetscCall(append(to, (SwEntry){{at->offset[0] + i, at->offset[1] + j, at->offset[2] + k}, at->field}));
      }
  sort_without_repeats(to);
  return PETSC_SUCCESS;
}

// A ghost's points lie no farther from an equation than the ghost does, unless the boundary takes more than two.
static PetscErrorCode widen_for_boundaries(const SwLayout *layout, int axis, Entries *entries) {
  for (int n = 0, count = entries->count; n < count; n++) {
    SwEntry entry = entries->at[n];
    const SwBoundary *boundaries = layout->boundaries[entry.field].at[axis];
    const int reach = entry.offset[axis] ? PetscMax(boundaries[0].points, boundaries[1].points) - 1 : 0;
    for (entry.offset[axis] = -reach; reach > 1 && entry.offset[axis] <= reach; entry.offset[axis]++)
      PetscCall(append(entries, entry));
  }
  sort_without_repeats(entries);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_sparsity_create(const SwLayout *layout, const SwEvaluationPlan *plan, SwFieldGroup group,
                                  SwSparsity **pattern) {
  const int fields = layout->fields;
  Entries *slots, all = {0};
  PetscCall(PetscCalloc1(plan->slot_count, &slots));
  for (int field = 0; field < fields; field++)
    PetscCall(append(&slots[sw_group_field(group, field)], (SwEntry){.field = field}));
  for (const SwPlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++)
    for (const SwRead *read = step->reads; read < step->reads + step->read_count; read++)
      PetscCall(spread(&slots[read->slot], &read->shape, &slots[step->first_slot + read->output]));

  PetscCall(PetscNew(pattern));
  PetscCall(PetscCalloc1(fields + 1, &(*pattern)->starts));
  for (int field = 0; field < fields; field++) {
    Entries *equation = &slots[plan->slot_count - fields + field];
    PetscCall(append(equation, (SwEntry){.field = field}));
    for (int axis = 0; axis < 3; axis++) PetscCall(widen_for_boundaries(layout, axis, equation));
    for (int n = 0; n < equation->count; n++) PetscCall(append(&all, equation->at[n]));
    (*pattern)->starts[field + 1] = all.count;
  }
  (*pattern)->entries = all.at;
  for (int slot = 0; slot < plan->slot_count; slot++) PetscCall(PetscFree(slots[slot].at));
  return PetscFree(slots);
}

PetscErrorCode sw_sparsity_destroy(SwSparsity **pattern) {
  if (!*pattern) return PETSC_SUCCESS;
  PetscCall(PetscFree((*pattern)->entries));
  PetscCall(PetscFree((*pattern)->starts));
  return PetscFree(*pattern);
}

// Whether the pattern's colours tell the offsets apart. `seen` has room for a mark for each colour.
static bool separates(const SwSparsity *pattern, const Entries *offsets, bool *seen) {
  memset(seen, 0, pattern->colours * sizeof *seen);
  for (const SwEntry *at = offsets->at; at < offsets->at + offsets->count; at++) {
    const ptrdiff_t sum =
        at->offset[0] + pattern->multiplier[1] * at->offset[1] + pattern->multiplier[2] * at->offset[2];
    bool *mark = &seen[sw_residue(sum, pattern->colours)];
    if (*mark) return false;
    *mark = true;
  }
  return true;
}

// Looks a while for few colours, and otherwise gives one to each point of the bounding box.
PetscErrorCode sw_sparsity_colour(SwSparsity *pattern, int fields) {
  if (pattern->colours) return PETSC_SUCCESS;
  Entries offsets = {0};
  int width[3] = {1, 1, 1}, *multiplier = pattern->multiplier;
  for (int n = 0; n < pattern->starts[fields]; n++) {
    const int *offset = pattern->entries[n].offset;
    PetscCall(append(&offsets, (SwEntry){{offset[0], offset[1], offset[2]}, 0}));
    for (int axis = 0; axis < 3; axis++) width[axis] = PetscMax(width[axis], 2 * abs(offset[axis]) + 1);
  }
  sort_without_repeats(&offsets);

  const int box = width[0] * width[1] * width[2];
  bool *seen, found = false;
  PetscCall(PetscMalloc1(box, &seen));
  multiplier[0] = 1;
  for (int colours = offsets.count, tries = 0; !found && colours < box && tries < 100000; colours++) {
    pattern->colours = colours;
    for (int n = 0; !found && n < (width[2] > 1 ? colours * (colours / 2 + 1) : colours); n++, tries++) {
      multiplier[1] = n % colours;
      multiplier[2] = n / colours;
      found = separates(pattern, &offsets, seen);
    }
  }
  if (!found) {
    pattern->colours = box;
    multiplier[1] = width[0];
    multiplier[2] = width[0] * width[1];
  }
  PetscCall(PetscFree(seen));
  return PetscFree(offsets.at);
}
