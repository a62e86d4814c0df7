- id: tornado-taint
  name: tornado-taint
  description: Reports request data that reaches a dangerous call in a Tornado app.
  entry: tornado-taint check
  language: node
  files: '\.(py|x?html?|xml|svg|tm?pl|template|j2|jinja2?|mako|toml)$'
  # A change to a route or a setting can open a flow in files that did not change.
  pass_filenames: false
