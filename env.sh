# After `make build`, source this file in bash for a shell in which cbm-pop and the nodes run.
_cbm_pop_root=$(cd "$(dirname "${BASH_SOURCE[0]}")" >/dev/null && pwd -P)
_cbm_pop_venv=$(cd "$_cbm_pop_root" >/dev/null && realpath -m "${CBM_POP_VENV:-.venv}")

if [ -f "$_cbm_pop_venv/installed.txt" ]; then
    export PATH="$_cbm_pop_venv/bin:$PATH"
    if [ "$(cat "$_cbm_pop_venv/ros-origin")" = wheels ]; then
        export AMENT_PREFIX_PATH="$_cbm_pop_venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}"
        export CMAKE_PREFIX_PATH="$_cbm_pop_venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}"
    fi
    if [ -f "$_cbm_pop_root/install/local_setup.sh" ]; then
        COLCON_CURRENT_PREFIX="$_cbm_pop_root/install"
        . "$_cbm_pop_root/install/local_setup.sh"
    fi
    unset _cbm_pop_root _cbm_pop_venv COLCON_CURRENT_PREFIX
else
    echo "Nothing is built yet. Run: make -C $_cbm_pop_root build" >&2
    unset _cbm_pop_root _cbm_pop_venv
    return 1
fi
