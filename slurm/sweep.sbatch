#!/bin/bash
# A sweep:  sbatch [--ntasks=64 --time=8:00:00] slurm/sweep.sbatch JOB [-o FILE ...]
#SBATCH --job-name=xlmimo-sweep
#SBATCH --ntasks=9
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -e

# sbatch runs a copy of this file, so nothing is looked up beside it. The Python is $XLMIMO_PYTHON,
# else the one that `make` installs in the folder of submission, else the first on the PATH.
python=${XLMIMO_PYTHON:-$SLURM_SUBMIT_DIR/.venv/bin/python}
[[ -n ${XLMIMO_PYTHON:-} || -x $python ]] || python=python3
if ! "$python" -P -c 'import xlmimo_hpc' 2>/dev/null; then
    echo "error: $python lacks xlmimo-hpc. Activate its environment before sbatch, or set XLMIMO_PYTHON." >&2
    exit 2
fi

exec "$python" -m xlmimo_hpc.launch.supervisor -- auto "$python" -m xlmimo_hpc run "$@"
