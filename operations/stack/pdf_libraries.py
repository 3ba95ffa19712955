"""Install the system libraries that draw PDFs, or print the line that does. `./tuos` runs this file on first use."""

import ctypes.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

DEBIAN_PACKAGES = "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
INSTALL_LINES = {
    "apt-get": f"sudo apt-get update && sudo apt-get install -y {DEBIAN_PACKAGES}",
    "dnf": "sudo dnf install -y pango dejavu-sans-fonts",
    "brew": "brew install pango && brew install --cask font-dejavu",
}


def present() -> bool:
    return subprocess.run([sys.executable, "-c", "import weasyprint"], capture_output=True, check=False).returncode == 0


def show_homebrew_to_loader() -> None:
    """On Apple silicon Homebrew's libraries lie where the loader does not look."""
    if sys.platform == "darwin" and Path("/opt/homebrew/lib").is_dir():
        os.environ.setdefault("DYLD_FALLBACK_LIBRARY_PATH", "/opt/homebrew/lib:/usr/local/lib:/usr/lib")


def _package_manager() -> str | None:
    return next((name for name in INSTALL_LINES if shutil.which(name)), None)


def advice() -> str:
    if manager := _package_manager():
        return f"PDF statements need some system libraries. Install them with:\n    {INSTALL_LINES[manager]}"
    return "PDF statements need Pango and the DejaVu fonts. Install them with this system's package manager."


def warn_if_absent() -> None:
    """For an installed wheel, which has no first use at which to install them. Asking the loader is the quick way."""
    if not ctypes.util.find_library("pangoft2-1.0") and not present():
        print(advice(), file=sys.stderr)


def main() -> None:
    show_homebrew_to_loader()
    if present():
        return
    manager = _package_manager()
    if manager and (os.geteuid() == 0 or manager == "brew"):
        print("Installing the PDF libraries.", flush=True)
        subprocess.run(
            ["sh", "-c", INSTALL_LINES[manager].replace("sudo ", "")],
            env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            check=False,
        )
        if present():
            return
    print(advice())


if __name__ == "__main__":
    main()
