import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Icon } from './icon.js';

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly drawer?: boolean;
  readonly children: ComponentChildren;
}

/** The browser's own modal, which keeps the focus inside, closes on Escape, and gives the focus back. */
export function Dialog({ title, onClose, drawer, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    return () => element.close();
  }, []);
  return (
    <dialog ref={dialog} class={drawer ? 'drawer' : 'prompt'} aria-label={title} onCancel={onClose}>
      <header>
        <h2>{title}</h2>
        <button type="button" class="quiet" aria-label="Close" onClick={onClose}>
          <Icon name="close" />
        </button>
      </header>
      {children}
    </dialog>
  );
}

export interface Question {
  readonly title: string;
  readonly text: string;
  readonly action: string;
  readonly onYes: () => void;
}

export function Confirm({ title, text, action, onYes, onClose }: Question & { onClose: () => void }): VNode {
  const accept = (): void => {
    onClose();
    onYes();
  };
  return (
    <Dialog title={title} onClose={onClose}>
      <p>{text}</p>
      <footer>
        <button autoFocus onClick={onClose}>
          Cancel
        </button>
        <button class="danger" onClick={accept}>
          {action}
        </button>
      </footer>
    </Dialog>
  );
}
