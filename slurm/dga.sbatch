#!/bin/bash
# The main job on 9 ranks:  sbatch slurm/dga.sbatch [--trials 100 -o FILE ...]
#SBATCH --job-name=xlmimo-dga
#SBATCH --ntasks=9
#SBATCH --time=00:30:00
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

exec "$python" -m xlmimo_hpc.launch.supervisor -- auto "$python" -m xlmimo_hpc.dga "$@"
