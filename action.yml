name: tornado-taint
description: Reports request data that reaches a dangerous call in a Python Tornado app.
branding:
  icon: shield
  color: blue

inputs:
  path:
    description: The folders or files to check, one to a line.
    default: .
  fail-on:
    description: 'The severity from which a finding fails the step: error, warning, note or never.'
    default: warning
  strict:
    description: Whether to fail when no handler was found, or part of the project could not be analysed.
    default: 'true'
  options:
    description: Further options of `tornado-taint check`, separated by white space, such as `--baseline FILE`.
    default: ''
  sarif-file:
    description: A file to write the findings to as SARIF, for code scanning. It is written even if the step fails on them.
    default: ''

runs:
  using: composite
  steps:
    # setup-node changes the PATH of the job's later steps, so a Node.js that will do is left alone.
    - name: Look for Node.js
      id: node
      shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        if command -v npm >/dev/null && node -e '
          const [major, minor] = process.versions.node.split(".").map(Number);
          process.exit(major > 20 || (major === 20 && minor >= 19) ? 0 : 1)'
        then echo found=true
        else echo found=false
        fi >>"$GITHUB_OUTPUT"

    - if: steps.node.outputs.found == 'false'
      uses: actions/setup-node@v6
      with:
        node-version: 24
        package-manager-cache: false

    # In the action's own folder, where npm reads nothing of the repository that is being checked.
    - name: Build tornado-taint
      shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        if [[ ! -f dist/tornado-taint.js ]]; then
          npm ci --ignore-scripts --include=dev --no-audit --no-fund --loglevel=error
          node scripts/build.mjs
        fi

    # Inputs go through the environment, so that no shell reads them as code.
    - name: Check
      shell: bash
      env:
        ACTION_PATH: ${{ github.action_path }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_STRICT: ${{ inputs.strict }}
        INPUT_OPTIONS: ${{ inputs.options }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        case $INPUT_STRICT in
          true) strict=(--strict) ;;
          false) strict=() ;;
          *) echo "::error::The input 'strict' of tornado-taint must be true or false."; exit 2 ;;
        esac
        read -r -d '' -a options <<<"$INPUT_OPTIONS" || true
        IFS=$'\n' read -r -d '' -a paths <<<"$INPUT_PATH" || true
        check() { node "$ACTION_PATH/dist/tornado-taint.js" check "${options[@]}" "$@" -- "${paths[@]}"; }

        if [[ -n $INPUT_SARIF_FILE ]]; then
          # A pull request may have left a link of that name.
          rm -f -- "$INPUT_SARIF_FILE"
          mkdir -p -- "$(dirname -- "$INPUT_SARIF_FILE")"
          check --format sarif --fail-on never >"$INPUT_SARIF_FILE"
        fi
        check --format github --fail-on "$INPUT_FAIL_ON" "${strict[@]}"
