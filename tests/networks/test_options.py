import subprocess
import sys


def test_the_options_load_without_numpy():
    program = "import sys, dmcfit.networks.options; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
