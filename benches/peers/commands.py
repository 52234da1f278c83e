"""How `race` runs each mapper. {x} is a folder for the tool's index, and each mapper writes to {out}."""
from typing import NamedTuple

INDEX = {
    "mapper": "mapper index -t 2 {ref} -o {x}/i",
    "strobealign": "ln -f {ref} {x}/i.fa; for r in 100 150; do strobealign -t 2 -i -r $r {x}/i.fa; done",
    "bwa-mem3": "bwa-mem3 index -t 2 -u 1 -p {x}/i {ref}",
    "minibwa": "minibwa index -t 2 {ref} {x}/i",
    "snap-aligner": "snap-aligner index {ref} {x} -t2",
    "minimap2": "minimap2 -t 2 -x sr -d {x}/i {ref}",
    "bwa": "bwa index -p {x}/i {ref}",
    "bowtie2": "bowtie2-build --threads 2 {ref} {x}/i",
    "yara_mapper": "yara_indexer {ref} -o {x}/i",
    "columba": "columba_build -r {x}/i -f {ref}",
    "razers3": "true",
}
BEST = {
    "mapper": "mapper map -t 2 -e 5 -O sam {x}/i {reads} >{out}",
    "mapper:local": "mapper map -t 2 -e 5 --local -O sam {x}/i {reads} >{out}",
    "strobealign": "strobealign -t 2 --use-index -r {length} {x}/i.fa {reads} >{out}",
    "bwa-mem3:fast": "bwa-mem3 mem -t 2 --fast {x}/i {reads} >{out}",
    "minibwa": "minibwa map -t 2 {x}/i {reads} >{out}",
    "snap-aligner": "snap-aligner {layout} {x} {reads} -t 2 -o -sam - >{out}",
    "minimap2": "minimap2 -t 2 -ax sr {x}/i {reads} >{out}",
    "bwa": "bwa mem -t 2 {x}/i {reads} >{out}",
    "bowtie2": "bowtie2 -p 2 -x {x}/i {bowtie_reads} >{out}",
    "yara_mapper": "yara_mapper -t 2 -e 5 {x}/i {reads} >{out}",
    "yara_mapper:full": "yara_mapper -t 2 -e 5 -y full {x}/i {reads} >{out}",
    "columba": "columba -t 2 -I 95 -r {x}/i {columba_reads} -o {x}/o.sam && mv {x}/o.sam {out}",
}
ALL = {
    "mapper": "mapper map -t 2 -e 5 -m all -O sam {x}/i {reads} >{out}",
    "yara_mapper:full": "yara_mapper -t 2 -e 5 -s 5 -y full -sa record -ra {x}/i {reads} >{out}",
    "columba": "columba -t 2 -a all -e 5 -r {x}/i {columba_reads} -o {x}/o.sam && mv {x}/o.sam {out}",
    "razers3": "razers3 -tc 2 -i 95 -rr 100 -m 10000000 -ds -o {out} {ref} {reads}",
}
# The peers write only SAM.
TO_BAM = {
    name: command.replace("-O sam", "-O bam") if name.startswith("mapper")
    else command.replace(">{out}", "| samtools view -b -o {out}")
    for name, command in BEST.items() if command.endswith(">{out}")
}
FIXMATE = "| samtools fixmate -mu - - "
SORT_AND_MARK = "| samtools sort -u -@2 -m 1G - | samtools markdup -@2 --write-index - {out}"
FINISHED = {
    "mapper": "mapper map -t 2 -x dna --sort --mark-duplicates -o {out} {x}/i {reads}",
    "mapper:piped": "mapper map -t 2 -x dna -O ubam {x}/i {reads} " + SORT_AND_MARK,
    "snap-aligner": "snap-aligner {layout} {x} {reads} -t 2 -so -sm 2 -o {out}",
    **{name: BEST[name].replace(">{out}", FIXMATE + SORT_AND_MARK) for name in ("strobealign", "bwa-mem3:fast")},
}
# {known} is the annotation that the mappers get, which lacks some of the simulated transcripts.
RNA_INDEX = {
    "mapper": "mapper index -t 2 --genes {known}.gtf {ref} -o {x}/i",
    "STAR": "STAR --runThreadN 2 --runMode genomeGenerate --genomeDir {x} --outFileNamePrefix {x}/ "
            "--genomeFastaFiles {ref} --sjdbGTFfile {known}.gtf --genomeSAindexNbases 12",
    "hisat2": "hisat2-build -p 2 {ref} {x}/i; awk '{{ print $1, $2 - 1, $3, $6 }}' {known}.bed >{x}/sites",
    "minimap2": "minimap2 -t 2 -x splice:sr -d {x}/i {ref}; cp {known}.bed {x}/introns.bed",
}
RNA = {
    "mapper": "mapper map -t 2 -x rna -O sam {x}/i {reads} >{out}",
    "STAR": "STAR --runThreadN 2 --genomeDir {x} --outFileNamePrefix {x}/ --readFilesIn {reads} --outStd SAM >{out}",
    "hisat2": "hisat2 -p 2 -x {x}/i --known-splicesite-infile {x}/sites {bowtie_reads} >{out}",
    "minimap2": "minimap2 -t 2 -ax splice:sr -j {x}/introns.bed {x}/i {reads} >{out}",
}
RNA["STAR:2pass"] = RNA["STAR"].replace("--outStd", "--twopassMode Basic --outStd")
UNANNOTATED_INDEX = {"mapper": INDEX["mapper"], "hisat2": "hisat2-build -p 2 {ref} {x}/i"}
UNANNOTATED = {"mapper": RNA["mapper"], "hisat2": "hisat2 -p 2 -x {x}/i {bowtie_reads} >{out}"}
BISULFITE_INDEX = {
    "mapper": "mapper index -t 2 --bisulfite {ref} -o {x}/i",
    "minibwa": "minibwa index -t 2 --meth {ref} {x}/i",
    "bwa-mem3": "ln -f {ref} {x}/i; bwa-mem3 index -t 2 --meth {x}/i",
}
BISULFITE = {
    "mapper": "mapper map -t 2 -x bisulfite -O sam {x}/i {reads} >{out}",
    "minibwa": "minibwa map -t 2 --meth {x}/i {reads} >{out}",
    "bwa-mem3:fast": "bwa-mem3 mem -t 2 --meth --fast {x}/i {reads} >{out}",
}
LONG_INDEX = {
    **INDEX,
    "minimap2": "minimap2 -t 2 -x lr:hq -d {x}/i {ref}",
    "flashalign": "flashalign index -t 2 -x lr:hq {ref} {x}/i.faix",
}
LONG = {
    "mapper": "mapper map -t 2 -x long -O sam {x}/i {reads} >{out}",
    "minibwa": BEST["minibwa"],
    "minimap2": "minimap2 -t 2 -ax lr:hq {x}/i {reads} >{out}",
    "flashalign": "flashalign align -t 2 -ax lr:hq {x}/i.faix {reads} >{out}",
}


class Kind(NamedTuple):
    """What a job runs."""

    commands: dict[str, str] = BEST
    builders: dict[str, str] = INDEX
    # Tells the folders of these indexes from those of other kinds.
    infix: str = ""
    scorer: str = "score"
    # Start-up is timed on this many reads.
    few: int = 1000


KINDS = {
    "index": Kind(INDEX),
    "all100": Kind(ALL),
    "gzip150": Kind(TO_BAM),
    "finished150": Kind(FINISHED),
    "rna100": Kind(RNA, RNA_INDEX, ".rna", scorer="score-rna"),
    "rna150": Kind(UNANNOTATED, UNANNOTATED_INDEX),
    "bs150": Kind(BISULFITE, BISULFITE_INDEX, ".bs"),
    **dict.fromkeys(("hifi", "ont"), Kind(LONG, LONG_INDEX, ".long", few=10)),
}
