#!/usr/bin/env bash
# split_reads.sh SIZE DIR READS [MATES]
#
# Cuts four-line FASTQ, plain or gzipped, into chunks of SIZE reads: DIR/0/NAME for READS, and
# DIR/1/NAME for MATES. Prints the names in order. Chunks are left uncompressed, because gzip is
# slower than mapping.
set -euo pipefail
size=$1 folder=$2
shift 2

split_file() {
    local reads=$1 chunks=$2
    mkdir -p "$chunks"
    # An empty file still gets a chunk.
    touch "$chunks/000000"
    gzip -dcf "$reads" | split -d -a 6 -l $((4 * size)) - "$chunks/"
    if [[ -s $chunks/000000 ]] && ! head -n 3 "$chunks/000000" | tail -n 1 | grep -qa '^+'; then
        echo "$reads is not four-line FASTQ, plain or gzipped; set chunk_size=0" >&2
        return 1
    fi
}

workers=()
for reads; do
    split_file "$reads" "$folder/${#workers[@]}" &
    workers+=($!)
done
for worker in "${workers[@]}"; do
    wait "$worker"
done

names=$(ls "$folder/0")
if (($# == 2)) && [[ $names != "$(ls "$folder/1")" ]]; then
    echo "$1 and $2 differ in length" >&2
    exit 1
fi
echo "$names"
