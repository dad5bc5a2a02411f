#include "physics/elliptic/tridiagonal.h"

#include "physics/kernels/denormals.h"

// A chain of points, reduced to its last one and the point before its first.
typedef struct {
  double link;                   // the conductance between the two
  double leak, source;           // the last point's diagonal term and right-hand side
  double back_leak, back_source; // what the other's gain
} Reduced;

// What a point is in terms of the next one and the point before the chain.
typedef struct {
  double *constant, *of_next, *of_back;
} Substitution;

// Eliminates the chain's last point, number i, in favour of a further one.
static inline void extend(Reduced *chain, double link, double leak, double source, Substitution rule, ptrdiff_t i) {
  const double pivot = chain->link + chain->leak + link, inverse = pivot > 0 ? 1 / pivot : 0;
  const double next = link * inverse, back = chain->link * inverse;
  rule.constant[i] = chain->source * inverse;
  rule.of_next[i] = next;
  rule.of_back[i] = back;
  *chain = (Reduced){chain->link * next, leak + next * chain->leak, source + next * chain->source,
                     chain->back_leak + back * chain->leak, chain->back_source + back * chain->source};
}

// Turns the constants into the solution.
static void substitute(Substitution rule, ptrdiff_t count, double back, double last) {
  double *x = rule.constant;
  x[count - 1] = last;
  for (ptrdiff_t i = count - 2; i >= 0; i--) x[i] = x[i] + rule.of_back[i] * back + rule.of_next[i] * x[i + 1];
}

static Reduced reduce_block(const SwDiffusion *A, const double *b, Substitution rule) {
  const SwMesh *mesh = A->mesh;
  const ptrdiff_t count = mesh->count[0];
  const double weight = mesh->inverse_spacing[0] * mesh->inverse_spacing[0], *a = A->faces[0], *c = A->diagonal;
  const bool bounded = !mesh->grid.periodic[0];
  Reduced chain = {.link = weight * a[0], .leak = c ? c[0] : 0, .source = b[0]};
  if (bounded && mesh->place[0] == 0) chain.leak += chain.link, chain.link = 0;
  for (ptrdiff_t i = 1; i < count; i++) extend(&chain, weight * a[i], c ? c[i] : 0, b[i], rule, i - 1);
  if (bounded && mesh->place[0] == mesh->ranks[0] - 1) chain.leak += weight * a[count];
  return chain;
}

static void solve_ring(Reduced *blocks, int count, Substitution rule) {
  for (int n = 0; n < count; n++) {
    blocks[n].leak += blocks[(n + 1) % count].back_leak;
    blocks[n].source += blocks[(n + 1) % count].back_source;
  }
  Reduced ring = {.link = blocks[0].link, .leak = blocks[0].leak, .source = blocks[0].source};
  for (int n = 1; n < count; n++) extend(&ring, blocks[n].link, blocks[n].leak, blocks[n].source, rule, n - 1);
  const double leak = ring.leak + ring.back_leak, last = leak > 0 ? (ring.source + ring.back_source) / leak : 0;
  substitute(rule, count, last, last);
}

PetscErrorCode sw_tridiagonal_solve(const SwDiffusion *A, const double *b, double *work, double *x) {
  const SwMesh *mesh = A->mesh;
  const int ranks = mesh->ranks[0], rank = mesh->place[0], numbers = sizeof(Reduced) / sizeof(double);
  const Substitution own = {x, work, work + mesh->count[0]};
  Substitution ring;
  Reduced *blocks;
  PetscCall(PetscMalloc4(ranks, &blocks, ranks, &ring.constant, ranks, &ring.of_next, ranks, &ring.of_back));
  const unsigned long mode = sw_flush_denormals();
  blocks[rank] = reduce_block(A, b, own);
  PetscCallMPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, blocks, numbers, MPI_DOUBLE, mesh->comm));
  solve_ring(blocks, ranks, ring);
  substitute(own, mesh->count[0], ring.constant[(rank + ranks - 1) % ranks], ring.constant[rank]);
  sw_set_float_mode(mode);
  return PetscFree4(blocks, ring.constant, ring.of_next, ring.of_back);
}
