#include "app/run/progress.h"

#include "app/basics/clock.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double frame_seconds = 0.1, first_line_seconds = 5, longest_silence = 300;

typedef struct {
  char name[64];
} Device;

static Device output_of(long process) {
  char path[64];
  Device device = {""};
  snprintf(path, sizeof path, "/proc/%ld/fd/1", process);
  return readlink(path, device.name, sizeof device.name - 1) > 0 ? device : (Device){""};
}

static long parent_of(long process) {
  char path[64], line[256];
  long parent = 0;
  snprintf(path, sizeof path, "/proc/%ld/status", process);
  FILE *status = fopen(path, "re");
  while (status && fgets(line, sizeof line, status))
    if (!strncmp(line, "PPid:", 5)) parent = strtol(line + 5, NULL, 10);
  if (status) fclose(status);
  return parent;
}

static bool is_terminal(Device device) {
  return !strncmp(device.name, "/dev/pts/", 9) || !strncmp(device.name, "/dev/tty", 8);
}

// MPICH gives every rank a pipe, which leads through a proxy to the launcher.
static bool mpich_writes_to_terminal(void) {
  return !strncmp(output_of(getpid()).name, "pipe:", 5) && is_terminal(output_of(parent_of(getppid())));
}

// Open MPI gives every rank a terminal, even if its own output goes to a log. So it is the launcher's that counts.
static bool writes_to_terminal(void) {
  const char *kind = getenv("TERM");
  if (kind && !strcmp(kind, "dumb")) return false;
  if (getenv("PRTE_LAUNCHED")) return false; // Open MPI 5 holds output back until a line ends
  if (!isatty(STDOUT_FILENO)) return getenv("MPI_LOCALRANKID") && mpich_writes_to_terminal();
  if (!getenv("OMPI_COMM_WORLD_SIZE")) return true;
  const Device own = output_of(getpid());
  for (long process = getppid(); process > 0; process = parent_of(process)) {
    const Device device = output_of(process);
    if (strcmp(device.name, own.name) != 0) return is_terminal(device);
  }
  return false;
}

SwProgressBar sw_progress_begin(double start, double end, double time) {
  const SwProgressMark mark = {sw_clock(), time};
  const bool on_terminal = writes_to_terminal();
  return (SwProgressBar){.shown = true,
                         .on_terminal = on_terminal,
                         .start = start,
                         .end = end,
                         .began = mark.wall,
                         .next_report = mark.wall + (on_terminal ? frame_seconds : first_line_seconds),
                         .older = mark,
                         .newer = mark};
}

SwDurationText sw_duration_text(double seconds) {
  SwDurationText result;
  const double whole = round(seconds), minutes = round(seconds / 60), days = seconds / 86400;
  if (whole < 60) snprintf(result.text, sizeof result.text, "%.2g s", fmax(seconds, 1e-4));
  else if (whole < 3600)
    snprintf(result.text, sizeof result.text, "%.0f min %02.0f s", floor(whole / 60), fmod(whole, 60));
  else if (days < 2)
    snprintf(result.text, sizeof result.text, "%.0f h %02.0f min", floor(minutes / 60), fmod(minutes, 60));
  else snprintf(result.text, sizeof result.text, "%.3g days", days);
  return result;
}

// At the pace of the last third or so of the launch, since adaptive steps change it.
static double seconds_left(SwProgressBar *progress, double now, double time) {
  if (now - progress->newer.wall > (now - progress->began) / 4) {
    progress->older = progress->newer;
    progress->newer = (SwProgressMark){now, time};
  }
  return (progress->end - time) * (now - progress->older.wall) / (time - progress->older.time);
}

static void draw_bar(double fraction, const char *text) {
  enum { WIDEST_BAR = 30, USUAL_COLUMNS = 80 };
  static const char filled[] = "##############################";
  struct winsize window = {0};
  const int columns = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_col ? window.ws_col : USUAL_COLUMNS;
  const int width = (int)fmax(0, fmin(WIDEST_BAR, columns - 62));
  char line[256];
  if (width) snprintf(line, sizeof line, "[%-*.*s] %s", width, (int)(fraction * width), filled, text);
  else snprintf(line, sizeof line, "%s", text);
  printf("\r%.*s\033[K", columns - 1, line);
}

void sw_progress_update(SwProgressBar *progress, double now, double time, double step, long long steps) {
  if (!progress->shown || now < progress->next_report) return;
  const double fraction = (time - progress->start) / (progress->end - progress->start);
  const SwDurationText left = sw_duration_text(ceil(seconds_left(progress, now, time)));
  char text[160];
  snprintf(text, sizeof text, "%3.0f%%  t = %-9.5g dt = %-8.2g %s left", floor(100 * fraction), time, step, left.text);
  if (progress->on_terminal) draw_bar(fraction, text);
  else printf("%s (%lld steps)\n", text, steps);
  fflush(stdout);
  progress->drawn = progress->on_terminal;
  progress->next_report = now + (progress->on_terminal ? frame_seconds : fmin(now - progress->began, longest_silence));
}

void sw_progress_clear(SwProgressBar *progress) {
  if (!progress->drawn) return;
  fputs("\r\033[K", stdout);
  fflush(stdout);
  progress->drawn = false;
}
