// A workload on SUNDIALS CVODE: BDF with matrix-free GMRES.
// peer_cvode WORKLOAD POINTS RESULT TOLERANCE KRYLOV_DIMENSION
#include "runs/benchmarks/peers/fast_vectors.h"
#include "runs/benchmarks/peers/workloads.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const Workload *workload;
  Box box;
  double *ghosted;
} Peer;

static int right_hand_side(double t, N_Vector u, N_Vector f, void *context) {
  const Peer *peer = context;
  const Workload *workload = peer->workload;
  const long *n = peer->box.points, row = n[0] * workload->fields, margin = workload->halo * workload->fields;
  const long halo_y = workload->dimension > 1 ? workload->halo : 0,
             halo_z = workload->dimension > 2 ? workload->halo : 0;
  for (long k = -halo_z; k < n[2] + halo_z; k++)
    for (long j = -halo_y; j < n[1] + halo_y; j++) {
      const double *from = NV_DATA_S(u) + ((k + n[2]) % n[2] * n[1] + (j + n[1]) % n[1]) * row;
      double *to = peer->ghosted + (k + halo_z) * peer->box.stride_z + (j + halo_y) * peer->box.stride_y;
      memcpy(to, from + row - margin, margin * sizeof *to);
      memcpy(to + margin, from, row * sizeof *to);
      memcpy(to + margin + row, from, margin * sizeof *to);
    }
  workload_evaluate(workload, WHOLE, &peer->box, peer->ghosted, NV_DATA_S(f));
  return 0;
}

int main(int argc, char **argv) {
  SUNContext context;
  if (argc < 6 || SUNContext_Create(0, &context)) return 2;
  Peer peer = {.workload = workload_find(argv[1])};
  const Workload *workload = peer.workload;
  const long points = atol(argv[2]);
  const double tolerance = atof(argv[4]);
  peer.box = workload_box(workload, points);
  peer.ghosted =
      calloc(lround(pow(points + 2 * workload->halo, workload->dimension)), workload->fields * sizeof(double));
  N_Vector u = N_VNew_Serial(workload_unknowns(workload, &peer.box), context);
  if (!u || !peer.ghosted) return 1;
  use_fast_operations(u->ops);
  workload_start(workload, &peer.box, NV_DATA_S(u));

  const double start = clock_seconds();
  double t;
  long steps;
  void *cvode = CVodeCreate(CV_BDF, context);
  SUNLinearSolver gmres = SUNLinSol_SPGMR(u, SUN_PREC_NONE, atoi(argv[5]), context);
  const bool failed = CVodeInit(cvode, right_hand_side, 0, u) || CVodeSetUserData(cvode, &peer) ||
                      CVodeSStolerances(cvode, tolerance, tolerance) || CVodeSetLinearSolver(cvode, gmres, NULL) ||
                      CVodeSetMaxNumSteps(cvode, -1) || CVodeSetStopTime(cvode, workload->end) ||
                      CVode(cvode, workload->end, u, &t, CV_NORMAL) < 0 || CVodeGetNumSteps(cvode, &steps) ||
                      !report_result(argv[3], NV_DATA_S(u), NV_LENGTH_S(u), clock_seconds() - start, steps);
  CVodeFree(&cvode);
  SUNLinSolFree(gmres);
  N_VDestroy(u);
  SUNContext_Free(&context);
  free(peer.ghosted);
  return failed;
}
