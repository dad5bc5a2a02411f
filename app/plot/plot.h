// Pictures of runs and studies. They are drawn by the Python package beside this file, in a process of its own.
#pragma once
#include "app/command/command.h"

typedef struct {
  const char *folder; // a run's, or a study's with its study.json
  const char *file;   // where the picture goes; NULL for plot.png or animation.gif in the folder
  const char *fields; // names separated by commas; NULL for all
  bool animate, thumbnail;
  bool has_time; // show the snapshot nearest to `time` as the last
  double time;
} SwPlotRequest;

// Rank 0 draws, and says on standard error what went wrong. Every rank gets the exit status. Collective.
PetscErrorCode sw_plot(const SwPlotRequest *request, int *status);
