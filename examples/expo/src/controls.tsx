import { type ReactElement, useRef, useState } from "react";
import { Button, StyleSheet, Text, TextInput, type TextInputProps, View } from "react-native";

export const styles = StyleSheet.create({
  screen: { flex: 1, padding: 16, gap: 16 },
  row: { paddingVertical: 12, gap: 4, borderBottomWidth: 1, borderColor: "#767676" },
  text: { fontSize: 18 },
  error: { fontSize: 18, color: "#b00020" },
  input: { fontSize: 18, padding: 12, borderWidth: 1, borderColor: "#767676" },
});

export function Field({ label, ...props }: TextInputProps & { label: string }): ReactElement {
  return (
    <View>
      <Text style={styles.text}>{label}</Text>
      <TextInput aria-label={label} style={styles.input} {...props} />
    </View>
  );
}

export function ErrorText({ message }: { message: string | undefined }): ReactElement | null {
  return message ? (
    <Text role="alert" style={styles.error}>
      {message}
    </Text>
  ) : null;
}

/** A button that ignores presses while its action runs, and shows why the action failed. */
export function Action({ title, run }: { title: string; run: () => unknown }): ReactElement {
  const running = useRef(false);
  const [message, setMessage] = useState<string>();
  async function press(): Promise<void> {
    if (running.current) return;
    running.current = true;
    setMessage(undefined);
    try {
      await run();
    } catch (error) {
      setMessage((error as Error).message);
    } finally {
      running.current = false;
    }
  }
  return (
    <View>
      <Button title={title} color="#0b5394" onPress={() => void press()} />
      <ErrorText message={message} />
    </View>
  );
}
