# MultiQC 1.35's own search pattern for these files matches none of them.
sp:
  samtools/markdup_txt:
    contents: "COMMAND: samtools markdup"
    num_lines: 1
