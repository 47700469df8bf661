site_name: toolchain
site_description: Map streaming applications onto embedded multiprocessors, simulate them and write the firmware
site_dir: build/site
use_directory_urls: false  # so that the site also works from a folder, without a server
exclude_docs: tools/

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site fetches nothing
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Concepts:
      - concepts/blocks.md
      - concepts/transfer.md
      - concepts/splitting.md
      - concepts/stages.md
      - concepts/memories.md
      - concepts/machine.md
      - concepts/search.md
      - concepts/partitioner.md
      - concepts/glossary.md
  - Guides:
      - guides/applications.md
      - guides/kernels.md
      - guides/variants.md
      - guides/networks.md
      - guides/wake-word.md
      - guides/person.md
      - guides/signals.md
      - guides/sdf3.md
      - guides/platforms.md
      - guides/mapping.md
      - guides/results.md
      - guides/comparing.md
      - guides/running.md
      - guides/firmware.md
      - guides/lines.md
      - guides/ports.md
      - guides/cortex-m.md
      - guides/freertos.md
      - guides/rp2350.md
      - guides/pulp.md
      - guides/partitioning.md
  - Reference:
      - reference/application.md
      - reference/library.md
      - reference/operators.md
      - reference/platform.md
      - reference/cli.md
      - reference/json.md
      - reference/c.md
      - reference/python.md
      - reference/files.md
      - reference/limits.md
  - Benchmarks: benchmarks.md
  - Development: development.md
