#!/usr/bin/env bash
# slurm.sh DIR
#
# Runs the Snakemake workflow on a one-node Slurm cluster, kills a job while it maps, and compares
# the result with a single run's. The cluster lives in the new folder DIR, and in a network
# namespace that has only loopback. Needs root, the workflow's tools with its Slurm executor, and
# Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
if [[ ${2:-} != isolated ]]; then
    exec unshare --net --mount bash "$0" "$1" isolated
fi
repository=$(realpath "$(dirname "$0")/../..")
mkdir "$1"
cd "$1"

# Copies of the example's 3,000 pairs: enough that a job can be caught at work.
COPIES=50
CHUNK_SIZE=60000

started=()
trap 'scancel --me; kill "${started[@]}" 2>/dev/null || true; wait' EXIT

await() {
    for _ in $(seq 3000); do
        "$@" && return
        sleep 0.1
    done
    echo "gave up waiting for: $*" >&2
    return 1
}

start_cluster() {
    ip link set lo up
    # Name look-ups with AI_ADDRCONFIG count 127.0.0.1 as no address at all.
    ip address add 127.0.0.2/8 dev lo
    mkdir state spool etc
    # Snakemake hides SLURM_CONF from its jobs. This mount is seen only in our namespace.
    mount --bind etc /etc/slurm
    cat >etc/slurm.conf <<CONF
ClusterName=loopback
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobCompType=jobcomp/filetxt
JobCompLoc=$PWD/jobs.txt
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES
CONF
    mungekey --create --keyfile munge.key
    munged --foreground --force --key-file "$PWD/munge.key" --socket "$PWD/munge.socket" \
        --pid-file "$PWD/munged.pid" --seed-file "$PWD/munged.seed" &>munged.log &
    started+=($!)
    await test -S munge.socket
    slurmctld -D &>slurmctld.log &
    started+=($!)
    slurmd -D &>slurmd.log &
    started+=($!)
    await is_idle
}

is_idle() {
    [[ $(sinfo --noheader --format %T) == idle ]]
}

# mapper logs the library just before it maps the first read.
is_mapping() {
    kill -0 "$workflow" || exit 1
    grep -qs library: results/logs/bee.1.000001.map.log
}

start_cluster
for mate in 1 2; do
    for copy in $(seq $COPIES); do
        gzip -dc "$repository/data/bee_$mate.fq.gz" | sed "1~4s/^@/@$copy./"
    done >reads_$mate.fq
done
printf 'sample,fastq_1,fastq_2\nbee,reads_1.fq,reads_2.fq\n' >samples.csv

# This cluster keeps no accounts, so `sacct` has nothing to tell.
snakemake --snakefile "$repository/workflows/snakemake/Snakefile" \
    --profile "$repository/workflows/snakemake/profiles/slurm" \
    --slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 10 \
    --config reference="$repository/data/bee.fa" samples=samples.csv threads=2 \
    chunk_size=$CHUNK_SIZE &>snakemake.log &
workflow=$!
started+=("$workflow")

await is_mapping
victim=$(squeue --noheader --states RUNNING --format '%i %k' | awk '/rule_map.*000001/ { print $1 }')
scancel --full --signal KILL "$victim"
if grep -q 'reads in' results/logs/bee.1.000001.map.log; then
    echo "job $victim had finished mapping before it was killed; raise COPIES and CHUNK_SIZE" >&2
    exit 1
fi
wait $workflow
squeue --states all --sort i --format '%4i %10T %5C %11m %11l %k'
[[ $(squeue --noheader --states all --jobs "$victim" --format %T) != COMPLETED ]]

mapper map -x dna --sort --mark-duplicates -R '@RG\tID:bee.1\tSM:bee' -o single.bam \
    results/reference.idx reads_[12].fq
cmp <(samtools view results/bee.bam) <(samtools view single.bam)
echo "job $victim was killed, and all $(samtools view -c results/bee.bam) records equal a single run's"
