"""The flat VCF: what is inside the sites, one variant a record.

Each distinct route is aligned to the reference once (`differences`). A haplotype then has the
variants of its outermost calls, each moved as far left as its others allow (`records`).
"""
