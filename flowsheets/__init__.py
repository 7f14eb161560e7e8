"""Case studies as IDAES flowsheets. They use only the public names of pinch_idaes."""
