"""The functions behind `toolchain.__all__`. Import them from `toolchain`; these modules are internal."""
