analyzer:
  language:
    strict-casts: true
    strict-inference: true
    strict-raw-types: true
formatter:
  page_width: 120
linter:
  rules:
    - always_declare_return_types
    - avoid_dynamic_calls
    - await_only_futures
    - cancel_subscriptions
    - close_sinks
    - prefer_final_locals
    - type_annotate_public_apis
    - unawaited_futures
