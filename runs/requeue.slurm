#!/usr/bin/env bash
# Runs a case in as many Slurm jobs as it takes: each stops with a checkpoint shortly before its time limit, and
# requeues itself to go on.
#
#     sbatch --ntasks=256 --time=4:00:00 runs/requeue.slurm CASE FOLDER [OPTION ...]
#     sbatch --ntasks=512 --time=4:00:00 runs/requeue.slurm resume FOLDER [OPTION ...]
#     sbatch --array=1-8 --ntasks=64 --time=4:00:00 runs/requeue.slurm CASE FOLDER-%a -parameters.k %a
#
# In a job array, %a in any argument stands for the task's index.
# The options go to the first launch, and the folder keeps them. These variables may be set:
#     STEPWELL           the program (default: stepwell)
#     STEPWELL_LAUNCHER  how the site starts MPI programs (default: mpirun), such as "srun --mpi=pmix"
#     STEPWELL_MARGIN    seconds to leave for the last step, the checkpoint and a snapshot (default: 300, or
#                        half of a short job)
#
#SBATCH --job-name=stepwell
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

if [ $# -lt 2 ]; then
  echo "usage: sbatch [SLURM OPTION ...] requeue.slurm CASE|resume FOLDER [OPTION ...]" >&2
  exit 2
fi

# One task of an array has the array's own job ID, which to squeue and scontrol means all its tasks.
job=$SLURM_JOB_ID
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
  job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  set -- "${@//%a/$SLURM_ARRAY_TASK_ID}"
fi
case_file=$1 folder=$2
shift 2
read -ra launch <<<"${STEPWELL_LAUNCHER:-mpirun}"
launch+=("${STEPWELL:-stepwell}")

summary() { sed -n "s/^ *\"$1\": \"\{0,1\}\([^\",]*\).*/\1/p" "$folder/summary.json" 2>/dev/null || true; }

# A job without a time limit has no end time.
limit=()
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs "$job" --format %e)
if [[ $end =~ ^[0-9]+$ ]]; then
  left=$((end - $(date +%s)))
  margin=${STEPWELL_MARGIN:-$((left < 600 ? left / 2 : 300))}
  limit=(-wall_time "$((left > margin ? left - margin : 1))")
fi

steps_before=$(summary steps)
status=0
if [ "${SLURM_RESTART_COUNT:-0}" -gt 0 ] && [ -e "$folder/case.yaml" ]; then
  "${launch[@]}" resume "$folder" "${limit[@]}" || status=$?
elif [ "$case_file" = resume ]; then
  "${launch[@]}" resume "$folder" "$@" "${limit[@]}" || status=$?
else
  "${launch[@]}" "$case_file" -o "$folder" "$@" "${limit[@]}" || status=$?
fi

# A launcher may set a status of its own, so it is the summary that says how the run has ended.
[ "$status" != 0 ] && [ "$status" != 2 ] && [ "$(summary reason)" = wall_time ] || exit "$status"
if [ "$(summary steps)" = "${steps_before:-0}" ]; then
  echo "This job took no step, so it is not requeued. Give it more time." >&2
  exit 1
fi
scontrol requeue "$job"
