# The configuration that `binnacle demo` serves with.
workflow_files:
  - workflows.yml
