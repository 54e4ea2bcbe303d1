workflows:
  - name: hello
    description: Greets a device by its name. It needs the app config/apps/hello.js to be running.
    trigger: { type: phrase, phrases: [hello] }
    app:
      uri: ws://127.0.0.1:8080/hello
      args: { greeting: Hello }
