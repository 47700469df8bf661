"""A kernel's author may take for granted any name for its function, switches in `defines`, and printf."""

import warnings

import pytest
from firmware import edit, kernel_app, mapped, on_qemu, self_test, with_picolibc
from random_apps import save

from toolchain import InputError, ToolchainWarning, run_firmware

pytestmark = pytest.mark.needs("cc")

FILL = "for (int x = 0; x < width; x++) dst[x] = {};"
IMAGE = {"image": bytes(4)}


def small(folder, body, platform="gml", before="", **keys):
    save(kernel_app(folder, body, before, width=2, lines=2, **keys), folder / "app.yaml")
    return mapped(folder, platform=platform, stripes=False)


def named(folder, names):
    """Return a chain of kernels with these names, each of which adds 1."""
    tree = kernel_app(folder, FILL.format("src[x] + 1"), width=2, lines=2)
    for name in names:
        (folder / f"{name}.c").write_text((folder / "own.c").read_text())
        edit(folder / f"{name}.c", "void own(", f"void {name}(")
        tree["kernels"][name] = tree["kernels"]["own"] | {"source": f"{name}.c"}
    sources = ["image", *names]
    tree["nodes"] = [{"name": name, "kernel": name, "in": source} for source, name in zip(sources, names, strict=False)]
    save(tree | {"outputs": names[-1:]}, folder / "app.yaml")
    return mapped(folder, platform="gml")


@pytest.mark.parametrize(("flags", "check"), [((), True), (("-DTC_PROFILE=1",), False)])
def test_a_kernel_may_have_any_plain_name(tmp_path, flags, check):
    names = "run context tick steps call before at step node kernel seek counts bindings copy place".split()
    ran = run_firmware(named(tmp_path, names), IMAGE, flags=flags, check=check)
    assert ran.outputs == {"place": bytes([len(names)] * 4)}


@pytest.mark.parametrize("name", ["tc_wait", "tc_run", "tc_reset"])
def test_a_name_of_the_firmware_is_refused_as_such(tmp_path, name):
    with pytest.raises(InputError, match=f"called '{name}', and so has the firmware"):
        run_firmware(named(tmp_path, [name]), IMAGE)


def test_a_switch_means_in_c_what_it_means_in_yaml(tmp_path):
    defines = {"A": True, "B": False, "C": "TRUE", "D": "on", "E": "No", "MODE": "off"}
    tests = "".join(f"#if {name}\n+ {1 << bit}\n#endif\n" for bit, name in enumerate("ABCDE"))
    mapping = small(tmp_path, FILL.format(f"MODE\n{tests}"), before="enum { off = 64 };", defines=defines)
    with warnings.catch_warnings(action="error", category=ToolchainWarning):
        assert run_firmware(mapping, IMAGE).outputs["result"][0] == 64 + 0b01101


@pytest.mark.parametrize(
    ("value", "directive", "message"),
    [(False, "ifdef", "only asks whether it is defined"), ("W", "if", "C knows no params")],
)
def test_a_define_that_c_would_misread_gets_a_warning(tmp_path, value, directive, message):
    mapping = small(tmp_path, FILL.format(0), before=f"#{directive} FAST\n#endif", defines={"FAST": value})
    with pytest.warns(ToolchainWarning, match=message):
        run_firmware(mapping, IMAGE)


TALKING = 'printf("io %d\\n", (int)tc_firing(call)); fputs("careful\\n", stderr);'


@pytest.mark.parametrize("option", ["--port=posix", "--check"])
@pytest.mark.quick_cases(1)
def test_what_a_kernel_prints_appears_once_on_stderr(tmp_path, cli, option):
    small(tmp_path, TALKING + FILL.format(0), before="#include <stdio.h>").save(tmp_path / "mapping.json")
    done = cli("run", ".", option)
    assert done.stderr == "io 0\nio 1\ncareful\ncareful\n" and "exactly as simulated" in done.stdout


def test_what_a_kernel_prints_before_it_crashes_is_shown(tmp_path):
    with pytest.raises(InputError, match=r"io 0\ncareful"):
        run_firmware(small(tmp_path, f"{TALKING} __builtin_trap();", before="#include <stdio.h>"), IMAGE)


@on_qemu
@with_picolibc
def test_a_port_without_printf_says_so(tmp_path):
    mapping = small(
        tmp_path, TALKING + FILL.format(0), "riscv_virt", before="#include <stdio.h>", code=12_000, stack=2000
    )
    with pytest.raises(InputError, match="this port has no standard output"):
        self_test(mapping, "riscv-virt")
