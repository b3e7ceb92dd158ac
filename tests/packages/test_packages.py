"""Each way to get skipm solves a wide LP on two ranks, in a folder outside the checkout.

Those that start from a git URL build the last commit, and not the working tree.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SKIPM_BUILD_DIR"])
EXAMPLES = ROOT / "examples"
OLDEST_PULP = "3.3.0"

needs_git = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", str(min(8, os.cpu_count())))


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def on_two_ranks(*command):
    return run("mpirun", "-n", 2, *command)


@pytest.fixture
def prefix():
    run("cmake", "--install", BUILD, "--prefix", "first")
    return Path("first").rename("moved").resolve()


def test_find_package(prefix):
    run(
        "cmake",
        "-S",
        prefix / "share/doc/skipm/examples",
        "-B",
        "b",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    run("cmake", "--build", "b")
    assert "optimal" in on_two_ranks("b/basis_pursuit")
    assert "optimal" in on_two_ranks("b/petsc_program")


def test_pkg_config(prefix, monkeypatch):
    folder = next(prefix.rglob("skipm.pc")).parent
    monkeypatch.setenv("PKG_CONFIG_PATH", str(folder))
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "skipm"))
    run("c++", "-std=c++20", EXAMPLES / "basis_pursuit.cpp", *flags, f"-Wl,-rpath,{folder.parent}")
    assert "optimal" in on_two_ranks("./a.out")
    run("cc", "-std=c99", EXAMPLES / "workshop.c", *flags, f"-Wl,-rpath,{folder.parent}")
    assert "optimal" in run("./a.out")


@pytest.mark.parametrize(("language", "source"), [("C", "workshop.c"), ("Fortran", "blend.f90")])
def test_a_project_without_cpp(prefix, language, source):
    if language == "Fortran" and not shutil.which("gfortran"):
        pytest.skip("needs gfortran")
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(mine LANGUAGES {language})
        set(CMAKE_C_FLAGS "-std=c99 -pedantic -Wall -Wextra -Werror")
        set(CMAKE_Fortran_FLAGS "-std=f2018 -Wall -Werror")
        find_package(skipm 1.2 REQUIRED)
        add_executable(mine "{EXAMPLES / source}")
        target_link_libraries(mine PRIVATE skipm::skipm)
    """)
    run("cmake", "-S", ".", "-B", "b", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "b")
    assert "optimal" in on_two_ranks("b/mine")


def test_the_c_functions_keep_their_binary_interface(prefix):
    """Each release's declarations must agree with today's, and keep the version of their symbol."""
    released = ROOT / "tests/compatibility/1.2/skipm-functions.h"
    Path("both.c").write_text(f'#include <skipm/skipm.h>\n#include "{released}"\n')
    run("mpicc", "-std=c99", "-Werror", "-fsyntax-only", f"-I{prefix}/include", "both.c")
    symbols = run("nm", "--dynamic", "--defined-only", next(prefix.rglob("libskipm.so.1")))
    names = re.findall(r"(skipm_\w+)\(", released.read_text())
    assert set(re.findall(r" T (\w+)@@SKIPM_1\.2$", symbols, re.MULTILINE)) == set(names)


def test_the_library_shows_only_its_public_functions(prefix):
    symbols = run(
        "nm", "--dynamic", "--demangle", "--defined-only", next(prefix.rglob("libskipm.so"))
    )
    ours = [line.split(" T skipm::")[1] for line in symbols.splitlines() if " T skipm::" in line]
    public = [
        "Session::Session",
        "Session::~Session",
        "Solver::Solver",
        "Solver::add_columns",
        "Solver::add_rows",
        "Solver::delete_columns",
        "Solver::delete_rows",
        "Solver::set_col_bounds",
        "Solver::set_column",
        "Solver::set_costs",
        "Solver::set_row_bounds",
        "Solver::solve",
        "Solver::workspace",
        "extract_hyperplane",
        "find_conflict",
        "find_ranges",
        "formulate_svm",
        "from_petsc",
        "narrow_storage",
        "open_problem",
        "operator_storage",
        "read_problem",
        "set_margin_cost",
        "set_margin_costs",
        "solve",
        "solve_each",
        "solve_from",
        "solve_transport",
        "solve_with_source",
        "to_petsc",
        "write_problem",
    ]
    assert (
        sorted({symbol.partition("(")[0].removesuffix("[abi:cxx11]") for symbol in ours}) == public
    )


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs dpkg-dev")
def test_the_debian_package_on_a_model_from_h5py():
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("skipm_*.deb")
    assert "libpetsc" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, "root")
    run(sys.executable, "root/usr/share/doc/skipm/examples/write_model.py", "cover.h5")
    assert "optimal" in on_two_ranks(
        "root/usr/bin/skipm", "solve", "cover.h5", "--solution", "x.h5"
    )
    assert "Accepted" in run("root/usr/bin/skipm", "check", "cover.h5", "x.h5")


@needs_git
def test_fetch_content():
    commit = run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(mine LANGUAGES CXX)
        include(FetchContent)
        FetchContent_Declare(skipm GIT_REPOSITORY {ROOT.as_uri()} GIT_TAG {commit})
        FetchContent_MakeAvailable(skipm)
        add_executable(mine "{EXAMPLES / "basis_pursuit.cpp"}")
        target_link_libraries(mine PRIVATE skipm::skipm)
    """)
    # The solver must undo -ffast-math. Without optimisation it compiles in half the time.
    run("cmake", "-S", ".", "-B", "b", "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_CXX_FLAGS=-ffast-math")
    run("cmake", "--build", "b")
    assert "optimal" in on_two_ranks("b/mine")


@needs_git
def test_a_wheel_from_a_git_url(monkeypatch):
    pip = (sys.executable, "-m", "pip")
    run(
        *pip,
        "wheel",
        "--no-deps",
        "--config-settings=cmake.build-type=None",
        f"git+{ROOT.as_uri()}",
    )
    run(*pip, "install", "--no-deps", "--target", "site", *Path().glob("skipm-*.whl"))
    assert Path("site/skipm/py.typed").exists()
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    assert "successfully" in on_two_ranks(sys.executable, "-m", "mpi4py", EXAMPLES / "wide_lp.py")
    assert "optimal" in on_two_ranks("site/bin/skipm", "solve", EXAMPLES / "workshop.mps")
    answers = run(sys.executable, EXAMPLES / "modelling_tools.py").splitlines()
    assert answers == [f"{tool}: 36" for tool in ("CVXPY", "PuLP", "Pyomo")]

    (readme_example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    assert "[0 1 2 3 4]" in run(sys.executable, "-c", readme_example)
    run(*pip, "install", "--no-deps", "--target", "site", f"PuLP=={OLDEST_PULP}")
    run(
        sys.executable, "-m", "pytest", "-p", "no:cacheprovider", ROOT / "tests/python/test_pulp.py"
    )
