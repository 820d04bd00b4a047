"""The recipes in examples/pam and examples/samba, in scratch configurations of real programs."""

import ctypes.util
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

STRONG, USER = "lantern otter quarry Fudge 7", "vrakonzhiel"
WITH_NAME, WITH_COMPANY = "Vrakonzhiel2026!", "AcmeCorp2026!!!"
KNOWN = "This adds too little to what is known about you or this site."


def recipe(path, program=f"{sys.executable} {ROOT / 'bin' / 'check'}"):
    text = (ROOT / "examples" / path).read_text()
    assert "/opt/ppsm/bin/ppsm check" in text
    return text.replace("/opt/ppsm/bin/ppsm check", program)


@pytest.fixture
def pam(tmp_path):
    """Runs a stack. pam_wrapper has PAM read it from a folder of ours, and log to stderr."""
    if not (shutil.which("pamtester") and ctypes.util.find_library("pam_wrapper")):
        pytest.skip("needs pamtester and libpam-wrapper")
    (folder := tmp_path / "pam.d").mkdir()
    wrapper = {"LD_PRELOAD": "libpam_wrapper.so", "PAM_WRAPPER": "1"}
    environment = os.environ | wrapper | {"PAM_WRAPPER_SERVICE_DIR": str(folder)}

    def run(stack, operation, password):
        (folder / "scratch").write_text(stack)
        argv = ["pamtester", "scratch", USER, operation]
        return subprocess.run(
            argv, input=password + "\n", env=environment, capture_output=True, text=True, timeout=60
        )

    return run


@pytest.fixture
def change_password(pam, tmp_path):
    """Gives pamtester's result, and the password that was stored or None."""
    stored = tmp_path / "stored"

    def run(password, **options):
        stack = recipe("pam/common-password", **options)
        # To install pam_pwquality would change the machine's own stack, so pam_exec asks here.
        stack = re.sub(r"(?m)^password.*pam_pwquality.so.*", "", stack)
        # pam_unix would write to /etc/shadow.
        store = f"pam_exec.so expose_authtok {shutil.which('tee')} {stored}"
        stack, replaced = re.subn(r"pam_unix.so.*", store, stack)
        assert replaced == 1
        result = pam(stack, "chauthtok", password)
        return result, stored.read_text().rstrip("\0") if stored.exists() else None

    return run


def test_pam_tells_of_a_weak_password_at_login(pam):
    stack = "auth required pam_permit.so\n" + recipe("pam/login")
    for password, is_told in ((WITH_NAME, True), (WITH_COMPANY, True), (STRONG, False)):
        result = pam(stack, "authenticate", password)
        assert (result.returncode, KNOWN in result.stdout) == (0, is_told)
        assert "check:" not in result.stdout


def test_pam_stores_no_password_unless_it_was_accepted(change_password):
    for result, stored in (change_password(WITH_NAME), change_password(STRONG, program="/missing")):
        assert (result.returncode, stored) == (1, None)


def test_pam_gives_the_reasons_and_stores_a_strong_password(change_password):
    result, _ = change_password(WITH_NAME)
    if "expose_authtok not supported" in result.stderr:
        pytest.skip("pam_exec gets the new password only from Linux-PAM 1.6")
    assert KNOWN in result.stdout
    result, stored = change_password(STRONG)
    assert (result.returncode, stored) == (0, STRONG)


@pytest.mark.skipif(
    not (
        shutil.which("samba-tool") and os.path.isdir("/usr/share/samba/setup") and os.getuid() == 0
    ),
    reason="needs root, and Samba with samba-ad-provision and samba-dsdb-modules",
)
def test_a_samba_domain_refuses_weak_passwords_and_the_users_names(tmp_path):
    """samba-tool works on the domain's database itself, so no server runs."""
    config = tmp_path / "etc" / "smb.conf"

    def samba_tool(*arguments):
        argv = ["samba-tool", *arguments, f"--configfile={config}"]
        return subprocess.run(argv, capture_output=True, text=True, timeout=120)

    config.parent.mkdir()
    config.touch()  # Else the machine's own is taken as a template.
    options = {
        "log file": tmp_path / "log",
        "vfs objects": "dfs_samba4 acl_xattr xattr_tdb",
        "xattr_tdb:file": tmp_path / "xattr.tdb",
        "interfaces": "lo",
    }
    provisioned = samba_tool(
        *("domain", "provision", f"--targetdir={tmp_path}", "--realm=EXAMPLE.TEST"),
        *("--domain=EXAMPLE", "--host-name=dc", "--host-ip=127.0.0.1", "--dns-backend=NONE"),
        *(f"--option={name}={value}" for name, value in options.items()),
    )
    assert provisioned.returncode == 0, provisioned.stderr
    config.write_text(config.read_text() + recipe("samba/smb.conf"))

    names = "--given-name=Anne-Marie", "--surname=Quillfeather"
    assert samba_tool("user", "create", USER, STRONG, *names).returncode == 0
    # Samba's own rule, which asks for three classes, would accept each of these.
    for password in ("Password1", "Acme2026!", f"kT9#vq{USER}2Lx", "kT9#vqMarie2Lx!7mRz"):
        refused = samba_tool("user", "setpassword", USER, f"--newpassword={password}")
        assert refused.returncode and "complexity" in refused.stderr, password
    assert samba_tool("user", "setpassword", USER, "--newpassword=kT9#vq2Lx!7mRz").returncode == 0
